import { constants } from 'node:fs';
import { join } from 'node:path';
import { SbxError } from '../../basics/errors';
import type { Task } from '../../basics/task';
import { printable } from '../../basics/text';
import type { AppendFolder } from '../files';
import { type Source, withCompanions } from '../source';
import { FLUSH_EVERY } from './disk-file';
import { open, stat } from './fs';
import { flushHandle } from './handle';
import { patiently } from './held-files';
import { allowedModeIn, refuseInputs } from './new-file';
import { explain, explained } from './system-errors';
import { tellOfLeftoversIn } from './temporaries';

async function flushFile(path: string): Promise<void> {
  const file = await patiently(() => open(path, constants.O_WRONLY));
  await flushHandle(file, 'datasync').finally(() => file.close());
}

/** No file stays open, so the number of files has no limit. */
export async function openAppendFolder(
  folder: string,
  input: Source,
  task: Task,
): Promise<AppendFolder> {
  const stats = await explained('write to', folder, () => stat(folder));
  if (!stats.isDirectory())
    throw new SbxError('bad-argument', `${printable(folder)} is not a folder.`);
  await tellOfLeftoversIn(folder, task);
  const inputs = withCompanions([input]);
  const mode = 0o666 & (await allowedModeIn(folder, inputs));
  const checked = new Set<string>();
  const unflushed = new Set<string>();
  let sinceFlush = 0;
  let flushing: Promise<void> | undefined;
  let flushFailure: unknown;
  const { O_WRONLY, O_APPEND, O_CREAT, O_NOFOLLOW = 0 } = constants;

  return {
    async append(name, pieces) {
      const path = join(folder, name);
      if (!checked.has(path)) refuseInputs(path, inputs);
      checked.add(path);
      unflushed.add(path);
      const file = await explained('write', path, () =>
        patiently(() => open(path, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW, mode)),
      );
      try {
        const { bytesWritten } = await file.writev(pieces);
        const total = pieces.reduce((sum, piece) => sum + piece.length, 0);
        if (bytesWritten < total)
          await file.writeFile(Buffer.concat(pieces).subarray(bytesWritten));
        sinceFlush += total;
        if (!flushing && sinceFlush >= FLUSH_EVERY) {
          sinceFlush = 0;
          flushing = flushFile(path)
            .catch((error) => void (flushFailure = error))
            .finally(() => (flushing = undefined));
        }
      } catch (error) {
        throw explain(error, 'write', path);
      } finally {
        await file.close();
      }
    },
    async flush() {
      await flushing;
      if (flushFailure) throw explain(flushFailure, 'write to', folder);
      const paths = [...unflushed];
      unflushed.clear();
      const flushRest = async (): Promise<void> => {
        while (paths.length > 0) await flushFile(paths.pop()!);
      };
      await explained('write to', folder, () =>
        Promise.all([flushRest(), flushRest(), flushRest(), flushRest()]),
      );
    },
  };
}
