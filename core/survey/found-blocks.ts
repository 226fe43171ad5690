import { sameBytes } from '../basics/bytes';
import { hasParity, type Identity } from '../format/block';
import { areValidShards, Layout, MAX_SHARDS, plainGeometry, type Shards } from '../format/layout';
import { type Metadata, readMetadata } from '../format/metadata';
import type { Media } from '../io/media';
import { guessBurst } from './burst';
import { Extents } from './extents';
import { commonStride, Sample } from './sample';
import { layoutOfShardFiles } from './shard-files';

/** One content of the metadata block, and every place where it is valid. */
export interface MetadataVariant {
  block: Uint8Array;
  addresses: number[];
}

/** Further kinds of metadata, and further damaged copies, are not kept: an image may hold any number. */
const MAX_VARIANTS = 8;
const MAX_DAMAGED_COPIES = 16;
/** With this many extents, the layout is guessed for the first time. */
const FIRST_REVIEW = 1024;

/**
 * What the scan has found of one container, in address order.
 *
 * Blocks are kept as extents, which are only long under the right layout, and that is not known at
 * first. So whenever the extents have doubled, the layout is guessed again from the blocks so far,
 * and they are restated in it. A wrong guess costs memory, and never loses a block.
 */
export class FoundBlocks {
  layout: Layout;
  valid: Extents;
  /** Blocks that fail their CRC, taken at their header's word, and valid ones in line between them. */
  damaged: Extents;
  readonly sample = new Sample();
  readonly variants: MetadataVariant[] = [];
  readonly damagedMetadata: number[] = [];
  /** The latest unbroken run of blocks in line, valid or not. */
  private readonly run = { origin: 0, start: 0, end: 0 };
  private nextReview = FIRST_REVIEW;

  constructor(
    readonly identity: Identity,
    readonly media: Media,
  ) {
    this.layout = new Layout(plainGeometry(identity.version));
    this.valid = new Extents(this.layout.blockSize);
    this.damaged = new Extents(this.layout.blockSize);
  }

  /** Adjacent valid blocks, whose bytes start `blocks`. */
  addValid(address: number, sequences: Uint32Array, blocks: Uint8Array): void {
    const { layout, valid, sample } = this;
    const { blockSize } = layout;
    for (let i = 0; i < sequences.length && !sample.full; i++) {
      sample.offer(address + i * blockSize, sequences[i]);
    }
    for (let i = 0; i < sequences.length;) {
      const at = i * blockSize;
      if (sequences[i] === 0) {
        this.addMetadata(address + at, blocks.subarray(at, at + blockSize));
        i++;
        continue;
      }
      const slot = layout.slotOf(sequences[i]);
      const count = layout.countInOrder(sequences, i);
      valid.add(address + at, slot, count);
      this.extendRun(address + at, slot, count);
      i += count;
    }
    this.review();
  }

  /** A block that fails its CRC. Its sequence number may be damaged too. */
  addDamaged(address: number, sequence: number): void {
    this.sample.offer(address, sequence, true);
    if (sequence > 0) {
      const { damaged, run } = this;
      const slot = this.layout.slotOf(sequence);
      this.extendRun(address, slot, 1);
      damaged.add(address, slot, 1, damaged.endAddress(damaged.length - 1) > run.start);
    } else if (this.damagedMetadata.length < MAX_DAMAGED_COPIES) {
      this.damagedMetadata.push(address);
    }
    this.review();
  }

  /** Restates the extents in the slots of `layout`. */
  adopt(layout: Layout): void {
    if (layout.equals(this.layout)) return;
    const restate = (old: Extents): Extents => {
      const extents = new Extents(old.blockSize);
      for (let i = 0; i < old.length; i++) {
        for (let slot = old.slot(i); slot < old.endSlot(i); slot++) {
          const sequence = this.layout.sequenceAt(slot);
          extents.add(old.origin(i) + slot * old.blockSize, layout.slotOf(sequence), 1);
        }
      }
      return extents;
    };
    this.valid = restate(this.valid);
    this.damaged = restate(this.damaged);
    this.layout = layout;
  }

  /** The set size that the stride of the sequence numbers shows, if it does. */
  strideSetSize(): number | undefined {
    const stride = commonStride(this.sample.blocks, this.layout.blockSize) ?? 0;
    return stride >= 2 && stride <= MAX_SHARDS ? stride : undefined;
  }

  private extendRun(address: number, slot: number, count: number): void {
    const { run, layout } = this;
    const origin = address - slot * layout.blockSize;
    if (origin !== run.origin || address !== run.end) run.start = address;
    run.origin = origin;
    run.end = address + count * layout.blockSize;
  }

  private addMetadata(address: number, block: Uint8Array): void {
    const variant = this.variants.find((known) => sameBytes(known.block, block));
    if (variant) variant.addresses.push(address);
    else if (this.variants.length < MAX_VARIANTS) {
      this.variants.push({ block: block.slice(), addresses: [address] });
    }
  }

  /** Guesses the layout again, if the extents have grown enough since the last guess. */
  private review(): void {
    const { version } = this.identity;
    if (this.valid.length + this.damaged.length < this.nextReview || !hasParity(version)) return;
    const stored = this.storedShards();
    const shards = stored ?? this.shardsByStride();
    if (shards) {
      const { dataShards, parityShards, contentSize } = shards;
      const geometry = { version, dataShards, parityShards };
      const evidence = { blocks: this.sample.blocks, media: this.media, contentSize };
      const layout = layoutOfShardFiles(geometry, evidence);
      this.adopt(
        layout ?? new Layout({ ...geometry, burst: guessBurst(geometry, evidence).level }),
      );
    }
    const settled = this.sample.full && stored !== undefined;
    const doubled = Math.max(FIRST_REVIEW, 2 * (this.valid.length + this.damaged.length));
    this.nextReview = settled ? Infinity : doubled;
  }

  private storedShards(): (Shards & Metadata) | undefined {
    const fields = this.variants.map(({ block }) => readMetadata(block));
    return fields.find(areValidShards) as Shards | undefined;
  }

  /** Any division of the right set size keeps the extents long, past the first group. */
  private shardsByStride(): (Shards & Metadata) | undefined {
    const setSize = this.strideSetSize();
    return setSize ? { dataShards: setSize - 1, parityShards: 1 } : undefined;
  }
}
