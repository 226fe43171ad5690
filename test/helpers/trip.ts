import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { MemoryFile } from '../../core';
import { onDisk } from '../../core/disk';
import { protectFolder } from '../../core/jobs';
import { inspected } from './containers';
import { seeded } from './random';

export const MARKUP_NAME = '<b>x & [y](command:z) $(bug).txt';

/** 300 mixed files, by path. */
export function tripFiles() {
  const random = seeded(7);
  const text = (words) => new TextEncoder().encode(words);
  const files = new Map([
    ['trip/empty', text('')],
    ['trip/itinerary.txt', text('Lisbon, then Porto.\n')],
    [`trip/${MARKUP_NAME}`, text('A name is only text.\n')],
    [`trip/notes/${'a long name, '.repeat(10)}café.md`, text('# Café\n')],
  ]);
  for (let i = 0; i < 240; i++)
    files.set(
      `trip/photos/day ${1 + Math.floor(i / 20)}/IMG_${4100 + i}.jpg`,
      random.bytes(4000 + random.below(40_000)),
    );
  for (let i = 1; i <= 54; i++)
    files.set(`trip/notes/page ${i}.txt`, text(`Page ${i}.\n`.repeat(1 + random.below(300))));
  for (const name of ['harbour', 'tram'])
    files.set(`trip/videos/${name}.mp4`, random.bytes(600_000));
  return files;
}

export function writeFiles(folder, files) {
  for (const [path, bytes] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
    utimesSync(join(folder, path), 1554454545, 1554454545);
  }
}

export function readFiles(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  const paths = entries
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name));
  return new Map(paths.map((path) => [relative(folder, path), readFileSync(path)]));
}

export async function protectedTrip() {
  const folder = mkdtempSync(join(tmpdir(), 'sbx-trip-'));
  try {
    writeFiles(folder, tripFiles());
    const sink = new MemoryFile();
    await protectFolder([onDisk(join(folder, 'trip'))], sink);
    return sink.bytes;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Zeroes a hole that is a few blocks longer than the container survives. */
export async function damagePastParity(container, blocks = 5) {
  const [{ burst, parityShards }] = (await inspected(container)).containers;
  const start = 40 * burst.level + Math.floor(0.7 * burst.level);
  return container.fill(0, 512 * start, 512 * (start + parityShards * burst.level + blocks));
}
