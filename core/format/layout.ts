import { requireInteger } from '../basics/arguments';
import { SbxError } from '../basics/errors';
import { type Range, RangeSet, upTo } from '../basics/ranges';
import { listInWords } from '../basics/text';
import {
  blockSizeOf,
  hasParity,
  HEADER_SIZE,
  isVersion,
  MAX_SEQUENCE,
  type Version,
  VERSIONS,
} from './block';

export const MAX_SHARDS = 256;
export const MAX_BURST = MAX_SEQUENCE;

export type Role = 'metadata' | 'data' | 'parity';

export interface Shards {
  dataShards: number;
  parityShards: number;
}

/** Versions 1–3 are the case of one data shard, no parity and burst level 0. */
export interface Geometry extends Shards {
  version: Version;
  burst: number;
}

/** blkar's defaults. */
export const DEFAULT_GEOMETRY: Geometry = {
  version: 17,
  dataShards: 10,
  parityShards: 2,
  burst: 12,
};

export function plainGeometry(version: Version): Geometry {
  return { version, dataShards: 1, parityShards: 0, burst: 0 };
}

export function areValidShards(shards: Partial<Shards>): shards is Shards {
  const { dataShards = 0, parityShards = 0 } = shards;
  return dataShards >= 1 && parityShards >= 1 && dataShards + parityShards <= MAX_SHARDS;
}

/** More counts than this are not spelled out in a message. */
const MOST_CHOICES_NAMED = 8;

/** "2 + 6 or 2 + 30 would fit" */
export function describeShardChoices(choices: Shards[]): string {
  const named = choices
    .slice(0, MOST_CHOICES_NAMED)
    .map(({ dataShards, parityShards }) => `${dataShards} + ${parityShards}`);
  if (choices.length > named.length) named.push('others');
  return `${listInWords(named, 'or')} would fit`;
}

export function requireVersion(version: number): Version {
  if (isVersion(version)) return version;
  throw new SbxError('bad-argument', `The version must be ${VERSIONS.join(', ')}, not ${version}.`);
}

export function requireBurst(burst: number): void {
  requireInteger('The burst level', burst, 0, MAX_BURST);
}

export function requireShards({ dataShards, parityShards }: Shards): void {
  requireInteger('The number of data shards', dataShards, 1, MAX_SHARDS - 1);
  requireInteger('The number of parity shards', parityShards, 1, MAX_SHARDS - 1);
  requireInteger('The number of data and parity shards', dataShards + parityShards, 2, MAX_SHARDS);
}

/** Which slot holds which sequence number, in both directions. See docs/format.md. */
export class Layout implements Geometry {
  readonly version: Version;
  readonly dataShards: number;
  readonly parityShards: number;
  readonly burst: number;
  readonly blockSize: number;
  readonly payloadSize: number;
  /** Blocks in a set. */
  readonly setSize: number;
  /** Content bytes in a set. */
  readonly setContent: number;
  /** Sets in a group. */
  readonly groupWidth: number;
  readonly metadataCopies: number;

  constructor(geometry: Geometry, withMetadata = true) {
    this.version = geometry.version;
    this.dataShards = geometry.dataShards;
    this.parityShards = geometry.parityShards;
    this.burst = geometry.burst;
    this.blockSize = blockSizeOf(this.version);
    this.payloadSize = this.blockSize - HEADER_SIZE;
    this.setSize = this.dataShards + this.parityShards;
    this.setContent = this.dataShards * this.payloadSize;
    this.groupWidth = Math.max(this.burst, 1);
    this.metadataCopies = withMetadata || hasParity(this.version) ? 1 + this.parityShards : 0;
  }

  /** Sequence numbers end at 2^32 - 1, and so does the content. */
  get maxContentSize(): number {
    return Math.floor(MAX_SEQUENCE / this.setSize) * this.setContent;
  }

  /**
   * The longest run of bytes that can be lost at any offset. It may start at the last byte of a slot,
   * and must touch no more than m blocks of a set. The metadata copies reach further than that.
   */
  get survivesHole(): number {
    return Math.max(0, (this.parityShards * this.groupWidth - 1) * this.blockSize + 1);
  }

  equals(other: Layout): boolean {
    const keys = ['dataShards', 'parityShards', 'burst', 'metadataCopies'] as const;
    return keys.every((key) => this[key] === other[key]);
  }

  setOf(sequence: number): number {
    return Math.floor((sequence - 1) / this.setSize);
  }

  rowOf(sequence: number): number {
    return (sequence - 1) % this.setSize;
  }

  sequenceOf(set: number, row: number): number {
    return set * this.setSize + row + 1;
  }

  /** Where in the content a data row's payload starts. */
  contentOffset(set: number, row: number): number {
    return set * this.setContent + row * this.payloadSize;
  }

  slotOf(sequence: number): number {
    const { burst, setSize } = this;
    if (burst === 0) return this.metadataCopies + sequence - 1;
    const set = this.setOf(sequence);
    const row = sequence - 1 - set * setSize;
    const group = Math.floor(set / burst);
    const copies = group === 0 ? Math.min(row + 1, this.metadataCopies) : this.metadataCopies;
    return copies + (group * setSize + row) * burst + (set - group * burst);
  }

  /** 0 for a metadata slot. In a gap, or past the end, the number that would lie there. */
  sequenceAt(slot: number): number {
    const { burst, setSize, metadataCopies } = this;
    if (slot < metadataCopies * (burst + 1)) {
      const column = (slot % (burst + 1)) - 1;
      return column < 0 ? 0 : this.sequenceOf(column, Math.floor(slot / (burst + 1)));
    }
    const index = slot - metadataCopies;
    const line = Math.floor(index / this.groupWidth);
    const set = Math.floor(line / setSize) * this.groupWidth + (index % this.groupWidth);
    return this.sequenceOf(set, line % setSize);
  }

  /** How many of the numbers from `first` on belong in consecutive slots of one row. */
  countInOrder(sequences: Uint32Array, first: number): number {
    const step = this.burst === 0 ? 1 : this.setSize;
    const rowLeft =
      this.burst === 0 ? Infinity : this.burst - (this.setOf(sequences[first]) % this.burst);
    const end = Math.min(sequences.length, first + rowLeft);
    let next = first + 1;
    while (next < end && sequences[next] === sequences[next - 1] + step) next++;
    return next - first;
  }

  /** Row by row. */
  slotsOfSet(set: number): number[] {
    return upTo(this.setSize).map((row) => this.slotOf(this.sequenceOf(set, row)));
  }

  metadataSlots(): number[] {
    return Array.from({ length: this.metadataCopies }, (_, copy) => copy * (this.burst + 1));
  }

  metadataSlotSet(): RangeSet {
    return new RangeSet(this.metadataSlots().map((slot) => [slot, slot + 1]));
  }

  roleOf(sequence: number): Role {
    if (sequence === 0) return 'metadata';
    return this.rowOf(sequence) < this.dataShards ? 'data' : 'parity';
  }

  /** How many of the slots have each role. A gap counts as what would lie there. */
  countRoles(slots: Iterable<Range>): Record<Role, number> {
    const counts = { metadata: 0, data: 0, parity: 0 };
    for (const [from, to] of slots) {
      for (let slot = from; slot < to;) {
        const sequence = this.sequenceAt(slot);
        const rowLeft =
          sequence === 0 ? 1 : this.groupWidth - (this.setOf(sequence) % this.groupWidth);
        const count = Math.min(
          to - slot,
          this.parityShards === 0 && sequence > 0 ? Infinity : rowLeft,
        );
        counts[this.roleOf(sequence)] += count;
        slot += count;
      }
    }
    return counts;
  }

  setCount(contentSize: number): number {
    return Math.ceil(contentSize / this.setContent);
  }

  /** The container's length in slots, gaps included. */
  slotCount(sets: number): number {
    if (sets > 0) return this.slotOf(sets * this.setSize) + 1;
    return (this.metadataSlots().at(-1) ?? -1) + 1;
  }

  /** The slots that hold a block: all but the gaps. */
  usedSlots(sets: number): RangeSet {
    const used = new RangeSet();
    const unfinished = sets % this.groupWidth;
    if (sets > unfinished) used.add(0, this.slotCount(sets - unfinished));
    for (const slot of this.metadataSlots()) used.add(slot);
    for (let row = 0; row < this.setSize; row++) {
      const slot = this.slotOf(this.sequenceOf(sets - unfinished, row));
      used.add(slot, slot + unfinished);
    }
    return used;
  }
}
