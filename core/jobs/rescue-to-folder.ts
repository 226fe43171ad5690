import { type FileRef, type Files, withOpen } from '../io/files';
import { readFully, type Source } from '../io/source';
import { rescue, type RescueOptions, type RescueProgress, type RescueReport } from './rescue';
import { requireDistinct } from './runner/outputs';
import { runJob } from './runner/run';
import { LONGEST_LOG, readRescueLog, writeRescueLog } from './shared/rescue-log';

/** Saving flushes every file, so it is not done for each batch. */
const SAVE_INTERVAL_MS = 5000;

async function loadRescueLog(files: Files, path: string): Promise<RescueProgress | undefined> {
  if (!(await files.exists(path))) return undefined;
  return withOpen(files, [path], async ([log]) => {
    const bytes = new Uint8Array(Math.min(log.size, LONGEST_LOG));
    await readFully(log, 0, bytes);
    const utf16 = bytes[0] === 0xff && bytes[1] === 0xfe;
    return readRescueLog(new TextDecoder(utf16 ? 'utf-16le' : 'utf-8').decode(bytes));
  });
}

/** A log that is named like a UID, in the folder, could replace a file of rescued blocks. */
async function requireOwnName(files: Files, folder: string, log: string): Promise<void> {
  const [name] = /(?<=^|[\\/])[0-9a-f]{12}$/i.exec(log) ?? [];
  if (name)
    await requireDistinct([log, files.childPath(folder, name)].map((path) => ({ files, path })));
}

/** Rescues into one file for each UID. The log never claims more than those files have on disk. */
export async function rescueToFolder(
  image: Source,
  { files, path: folder }: FileRef,
  options: Omit<RescueOptions, 'resume' | 'save'> & { log?: string },
): Promise<RescueReport> {
  const { log } = options;
  if (log !== undefined) await requireOwnName(files, folder, log);
  const rescued = await files.appendFolder(folder, image, options);
  let latest = log === undefined ? undefined : await loadRescueLog(files, log);
  let savedAt = Date.now();

  async function save(): Promise<void> {
    await rescued.flush();
    savedAt = Date.now();
    if (log === undefined || !latest) return;
    const text = new TextEncoder().encode(writeRescueLog(latest));
    const outputs = [{ files, path: log, overwrite: true }];
    await runJob({ sources: [image], outputs, options: {} }, ({ sinks }) =>
      sinks[0].write(0, text),
    );
  }

  try {
    return await rescue(image, rescued.append, {
      ...options,
      resume: latest,
      async save(progress) {
        latest = progress;
        if (Date.now() - savedAt > SAVE_INTERVAL_MS) await save();
      },
    });
  } finally {
    await save();
  }
}
