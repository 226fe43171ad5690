/** A drive that fails while it is read, under the same size and date, and a file system in memory for it. */
import { MemoryFile } from '../../core';
import { systemError } from './faults';
import { seeded } from './random';

const SECTOR = 512;

/**
 * Each fault is `{ kind, range, after }`. A sector of the range reads well `after` times, and then as the
 * kind says: `eio`, `zeros`, `flips` (the same bits each time) or `flicker` (other bits each time).
 * Writing a sector ends its fault.
 */
export class DecayingFile extends MemoryFile {
  stamp = 'the same';
  /** The sectors that a read has found decayed. */
  seenDecayed = new Set();
  /** Every write, as `[position, bytes]`. */
  writes = [];
  sectors = new Map();
  flickers = seeded(1);

  constructor(bytes, faults = [], name = 'decaying') {
    super(bytes.slice(), name);
    this.decay(faults);
  }

  decay(faults) {
    for (const { kind, range, after = 0 } of faults)
      for (let sector = Math.floor(range[0] / SECTOR); sector * SECTOR < range[1]; sector++)
        this.sectors.set(sector, { kind, left: after });
  }

  async currentStamp() {
    return this.stamp;
  }

  async read(position, into) {
    const count = await super.read(position, into);
    const touched = [];
    for (let sector = Math.floor(position / SECTOR); sector * SECTOR < position + count; sector++)
      if (this.sectors.has(sector)) touched.push([sector, this.sectors.get(sector)]);
    const decayed = touched.filter(([, fault]) => fault.left-- <= 0);
    for (const [sector, { kind }] of decayed) {
      if (this.writes.length === 0) this.seenDecayed.add(sector);
      const start = sector * SECTOR - position;
      if (kind === 'zeros') into.fill(0, Math.max(0, start), Math.min(count, start + SECTOR));
      if (kind !== 'flips' && kind !== 'flicker') continue;
      const { below } = kind === 'flips' ? seeded(sector) : this.flickers;
      for (let flips = 1 + below(3); flips > 0; flips--) {
        const [at, mask] = [start + below(SECTOR), 1 << below(8)];
        if (at >= 0 && at < count) into[at] ^= mask;
      }
    }
    if (decayed.some(([, { kind }]) => kind === 'eio')) throw systemError('EIO');
    return count;
  }

  async write(position, bytes) {
    this.writes.push([position, bytes.slice()]);
    for (
      let sector = Math.floor(position / SECTOR);
      sector * SECTOR < position + bytes.length;
      sector++
    )
      this.sectors.delete(sector);
    await super.write(position, bytes);
  }
}

function outputFolder(stored, path, { overwrite }) {
  const staged = [];
  return {
    nameRules: { takesAnyBytes: true },
    holdsFile: async (name) => stored.has(`${path}/${name}`),
    makeFolder: () => undefined,
    finish: () => undefined,
    async stageFile(_name, _attributes, fill) {
      const file = new MemoryFile();
      await fill((bytes) => file.write(file.size, bytes));
      return staged.push(file) - 1;
    },
    async placeFile(number, name, mayReplace) {
      if (stored.has(`${path}/${name}`) && !(overwrite && mayReplace)) throw new Error('taken');
      stored.set(`${path}/${name}`, staged[number]);
    },
  };
}

/** As much of `Files` as the jobs use, over a map from path to MemoryFile. */
export function memoryFiles(stored) {
  const open = async (path) =>
    Object.assign(stored.get(path), { ref: { files, path }, close: async () => undefined });
  const files = {
    open,
    edit: open,
    folders: { openOutput: async (path, options) => outputFolder(stored, path, options) },
    async create(path) {
      const file = new MemoryFile(undefined, path);
      const commit = async (other = path) => void stored.set(other, file);
      return Object.assign(file, { commit, discard: async () => undefined });
    },
    exists: async (path) => stored.has(path),
    canonicalPath: async (path) => path,
    childPath: (folder, name) => `${folder}/${name}`,
    isWritable: async () => true,
    list: async () => undefined,
    changedAt: async () => undefined,
    journalStore: async () => undefined,
    pathBeside: () => undefined,
    namesBeside: async () => [],
    neighbours: async () => [],
  };
  return files;
}
