import { constants, open, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { SbxError } from '../../errors';
import { printable } from '../../text';
import type { OpenFile, PileFolder } from '../files';
import { refuseInputs } from './new-file';
import { explain, explained } from './system-errors';

/** No file stays open, so the number of piles has no limit. */
export async function openPileFolder(folder: string, input: OpenFile): Promise<PileFolder> {
  const stats = await explained('write to', folder, () => stat(folder));
  if (!stats.isDirectory())
    throw new SbxError('bad-argument', `${printable(folder)} is not a folder.`);
  const checked = new Set<string>();
  const unflushed = new Set<string>();
  const { O_WRONLY, O_APPEND, O_CREAT, O_NOFOLLOW = 0 } = constants;

  return {
    async append(name, pieces) {
      const path = join(folder, name);
      if (!checked.has(path)) await refuseInputs(path, [input]);
      checked.add(path);
      unflushed.add(path);
      const file = await explained('write', path, () =>
        open(path, O_WRONLY | O_APPEND | O_CREAT | O_NOFOLLOW),
      );
      try {
        const { bytesWritten } = await file.writev(pieces);
        const total = pieces.reduce((sum, piece) => sum + piece.length, 0);
        if (bytesWritten < total)
          await file.writeFile(Buffer.concat(pieces).subarray(bytesWritten));
      } catch (error) {
        throw explain(error, 'write', path);
      } finally {
        await file.close();
      }
    },
    async flush() {
      const paths = [...unflushed];
      unflushed.clear();
      const flushNext = async (): Promise<void> => {
        for (let path; (path = paths.pop());) {
          const file = await open(path, O_WRONLY);
          await file.sync().finally(() => file.close());
        }
      };
      await explained('write to', folder, () =>
        Promise.all([flushNext(), flushNext(), flushNext(), flushNext()]),
      );
    },
  };
}
