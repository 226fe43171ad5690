/** The walkthrough's sample: a protected folder of text files, made up in memory. */
import { packedSize, packTar } from '../archive/pack';
import { Layout } from '../format/layout';
import type { FolderEntry } from '../io/folders';
import { MemoryFile } from '../io/memory';
import { upTo } from '../basics/ranges';
import { protectTo } from './protect';
import type { OutputOperand } from './runner/operands';
import { runJob } from './runner/run';

/** `past-parity` hits two files, and `elsewhere` two others. */
export type SampleDamage = 'none' | 'repairable' | 'past-parity' | 'elsewhere';

const DAYS = 12;
const LINES_PER_DAY = 1500;
/** Every sample is the same encoding, so that one can fill the holes of another. */
const TIME = Date.UTC(2024, 5, 1) / 1000;
const HOLE = { start: 160 << 10, length: 48 << 10 };
const FLIPS = [7_000, 301_234, 355_555];
const HIT_DAYS: Partial<Record<SampleDamage, number[]>> = {
  'past-parity': [4, 9],
  elsewhere: [1, 12],
};
const WIPED_DATA_BLOCKS = 4;

function entryOf(day: number): FolderEntry {
  const lines = upTo(LINES_PER_DAY, 1).map((n) => `Note ${n} of day ${day} is worth keeping.\n`);
  const file = new MemoryFile(new TextEncoder().encode(lines.join('')));
  const opened = { modified: TIME, hasChanged: async () => false, close: async () => undefined };
  return {
    name: `diary/day-${String(day).padStart(2, '0')}.txt`,
    type: 'file',
    size: file.size,
    mode: 0o644,
    modified: TIME,
    open: async () => Object.assign(file, opened),
  };
}

/** Wipes a few data blocks from an offset of the content on, and all the parity of their set. */
function wipePastParity(bytes: Uint8Array, layout: Layout, offset: number): void {
  const { setContent, payloadSize, dataShards, blockSize } = layout;
  const slots = layout.slotsOfSet(Math.floor(offset / setContent));
  const row = Math.floor((offset % setContent) / payloadSize);
  for (const slot of [...slots.slice(row, row + WIPED_DATA_BLOCKS), ...slots.slice(dataShards)])
    bytes.fill(0, slot * blockSize, (slot + 1) * blockSize);
}

export function writeSample(output: OutputOperand, damage: SampleDamage): Promise<void> {
  return runJob({ outputs: [output], options: {} }, async ({ sinks: [sink] }) => {
    const entries = upTo(DAYS, 1).map(entryOf);
    const size = packedSize(entries);
    const container = new MemoryFile();
    const options = { fileName: 'diary.tar', uid: '5A3B1E5A3B1E', containerTime: TIME };
    const tar = packTar(options.fileName, entries, () => undefined);
    const layout = new Layout(await protectTo(tar, size, container, options));
    const { bytes } = container;
    if (damage === 'repairable') {
      bytes.fill(0, HOLE.start, HOLE.start + HOLE.length);
      for (const position of FLIPS) bytes[position] ^= 4;
    }
    for (const day of HIT_DAYS[damage] ?? [])
      wipePastParity(bytes, layout, (size * (day - 0.5)) / DAYS);
    await sink.write(0, bytes);
  });
}
