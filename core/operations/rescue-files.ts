import { type Files, type OpenFile, withCreated, withOpen } from '../io/files';
import { readFully } from '../io/source';
import { rescue, type RescueOptions, type RescueProgress, type RescueReport } from './rescue';
import { LONGEST_LOG, readRescueLog, writeRescueLog } from './rescue-log';

/** Saving flushes every pile, so it is not done for each batch. */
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

/** Rescues into one file for each UID. The log never claims more than the piles have on disk. */
export async function rescueToFolder(
  files: Files,
  image: OpenFile,
  folder: string,
  options: Omit<RescueOptions, 'resume' | 'save'> & { log?: string },
): Promise<RescueReport> {
  const { log } = options;
  const piles = await files.piles(folder, image);
  let latest = log === undefined ? undefined : await loadRescueLog(files, log);
  let savedAt = Date.now();

  async function save(): Promise<void> {
    await piles.flush();
    savedAt = Date.now();
    if (log === undefined || !latest) return;
    const text = new TextEncoder().encode(writeRescueLog(latest));
    await withCreated(files, [log], { overwrite: true, inputs: [image] }, ([file]) =>
      file.write(0, text),
    );
  }

  try {
    return await rescue(image, piles.append, {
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
