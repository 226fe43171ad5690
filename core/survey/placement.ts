/**
 * Maps a container's slots to the addresses where its blocks were found, and says where to look for
 * those that were not. Blocks can be shifted, scattered or duplicated, so a slot alone does not give
 * an address. An *address* is a byte offset into all the sources laid end to end, each as one `Part`.
 *
 * Every block implies an *origin*, the address of slot 0: its own address less slot × block size.
 * Blocks with the same origin are *in line*. An *extent* is a run of them without a hole, and a
 * *segment* is a run that may have holes. A file in order is a single segment; bytes that are
 * inserted or dropped start a new one, and so does each fragment in a disk image. One origin is
 * chosen as the container's, and a block that has it is *in its slot*.
 */
import { firstIndex, type Range, RangeSet } from '../basics/ranges';
import type { Layout } from '../format/layout';
import type { Media, Part } from '../io/media';
import { Extents } from './extents';
import type { FoundBlocks } from './found-blocks';
import { SlotIndex } from './slot-index';

/** Segments get a list of their own only if one extent in this many may join its neighbour. */
const WORTH_JOINING = 1000;

export class Placement {
  readonly layout: Layout;
  /** Valid data and parity blocks, in address order. */
  readonly valid: Extents;
  /** Stretches that agree on an origin, damaged blocks between included, in address order. */
  readonly segments: Extents;
  /** The address of slot 0. A valid block that lies in line with it is in its slot. */
  readonly origin: number;
  /** The slots that have their valid block in them, metadata copies included. */
  readonly inSlot = new RangeSet();
  /** The slots that have a valid block anywhere. */
  readonly found: RangeSet;
  /** Slots of data or parity that are valid in more than one place. */
  readonly duplicated: RangeSet;
  /** The valid blocks that are out of their slots. */
  readonly elsewhere: SlotIndex;
  /** The slot of each valid metadata block, by address. */
  readonly metadataSlots = new Map<number, number>();
  /** The addresses of the valid metadata blocks, in ascending order. */
  readonly metadataAddresses: number[];
  readonly media: Media;
  /** Blocks that fail their CRC, in address order, with the slots that their headers claim. */
  readonly damaged: Extents;
  /** The addresses of metadata blocks that fail their CRC. */
  readonly damagedMetadata: number[];
  /** Built when a missing block is first looked for. */
  private bySlot?: { damaged: SlotIndex; segments: SlotIndex };

  /** With `originSources`, the start of any other source gets no votes. With `origin`, there is no vote. */
  constructor(foundBlocks: FoundBlocks, originSources?: Set<Part>, origin?: number) {
    const { valid, damaged, layout, media, variants } = foundBlocks;
    const copies = variants.flatMap(({ addresses }) => addresses).sort((a, b) => a - b);
    this.layout = layout;
    this.metadataAddresses = copies;
    this.media = media;
    this.valid = valid;
    this.damaged = damaged;
    this.segments = joinSegments(valid, damaged);
    this.damagedMetadata = foundBlocks.damagedMetadata;
    // Damaged metadata helps to choose the origin only if valid metadata or valid data is lacking.
    const hasValidVoters = copies.length > 0 && valid.length > 0;
    const voters = hasValidVoters ? copies : [...copies, ...this.damagedMetadata];
    this.origin = origin ?? this.chooseOrigin(voters, originSources);

    // The metadata goes first, since adding near the start of a long RangeSet would unpack all of it.
    const copiesAway = this.placeMetadata(copies);
    const isInSlot = (index: number): boolean => valid.origin(index) === this.origin;
    for (let i = 0; i < valid.length; i++) {
      if (isInSlot(i)) this.inSlot.add(valid.slot(i), valid.endSlot(i));
    }
    this.elsewhere = new SlotIndex(valid, (index) => !isInSlot(index));
    const away = this.elsewhere.slotsWithCopies(1);
    this.duplicated = away.intersection(this.inSlot).union(this.elsewhere.slotsWithCopies(2));
    const areAllInSlot = away.size + copiesAway.size === 0;
    this.found = areAllInSlot ? this.inSlot : this.inSlot.union(away.union(copiesAway));
  }

  /** Whether slot 0 is the start of a source, as in a container file. */
  get startsSource(): boolean {
    return this.media.startsPart(this.origin);
  }

  /** Whether every data and parity block that was found, valid or not, lies in its own slot. */
  get isAllInLine(): boolean {
    return [this.valid, this.damaged].every(
      (extents) => extents.tally((i) => extents.origin(i) !== this.origin) === 0,
    );
  }

  /** The last source that holds any of its blocks. */
  get lastPart(): Part {
    const { parts } = this.media;
    return parts.findLast(({ start, end }) => this.holdsAny(start, end)) ?? parts[parts.length - 1];
  }

  slotAddress(slot: number): number {
    return this.origin + slot * this.layout.blockSize;
  }

  /** The address of every valid copy of the slot's block, the one in the slot first. */
  validAddresses(slot: number): number[] {
    const own = this.slotAddress(slot);
    const others =
      this.layout.sequenceAt(slot) === 0
        ? [...this.metadataSlots]
            .filter(([at, its]) => its === slot && at !== own)
            .map(([at]) => at)
        : this.elsewhere.addressesOf(slot);
    return this.inSlot.has(slot) ? [own, ...others] : others;
  }

  /** The addresses of all its blocks, valid or damaged, in no order. */
  *blockRanges(): Generator<Range> {
    for (const extents of [this.valid, this.damaged]) {
      for (let i = 0; i < extents.length; i++) yield [extents.address(i), extents.endAddress(i)];
    }
    for (const address of this.metadataAddresses) yield [address, address + this.layout.blockSize];
  }

  /** Whether any valid block overlaps the addresses `[start, end)`. */
  holdsValid(start: number, end: number): boolean {
    const { valid, layout } = this;
    if (valid.address(valid.indexAfterAddress(start)) < end) return true;
    const copies = this.metadataAddresses;
    return copies[firstIndex(copies.length, (i) => copies[i] + layout.blockSize > start)] < end;
  }

  /** Like `holdsValid`, but a block that fails its CRC counts too, if it starts there. */
  holdsAny(start: number, end: number): boolean {
    const { damaged } = this;
    return this.holdsValid(start, end) || damaged.address(damaged.indexStartingFrom(start)) < end;
  }

  /**
   * Where a damaged copy of the slot's block may lie, the likeliest first: in a segment that spans
   * the slot, where a damaged header claims it, in line with the segments on either side, and in
   * the slot itself. Addresses that hold a valid block are left out.
   */
  likelyAddresses(slot: number): number[] {
    this.bySlot ??= {
      damaged: new SlotIndex(this.damaged),
      segments: this.segments === this.valid ? this.elsewhere : new SlotIndex(this.segments),
    };
    const { damaged, segments } = this.bySlot;
    const { blockSize } = this.layout;
    const addresses = new Set([
      ...segments.addressesOf(slot),
      ...damaged.addressesOf(slot),
      // An address inside another segment belongs to the block that that segment puts there.
      ...segments
        .addressesBeside(slot)
        .filter((address) => !this.segments.blockAt(address + blockSize / 2)),
      this.slotAddress(slot),
    ]);
    return [...addresses].filter((address) => {
      const middle = address + blockSize / 2;
      const inside = address + blockSize > 0 && address < this.media.size;
      return inside && !this.valid.blockAt(middle) && !this.metadataSlots.has(address);
    });
  }

  /** The origins of the segment at `address`, or of those on both sides, and then its own. */
  originsNear(address: number): number[] {
    const { segments } = this;
    const next = segments.indexAfterAddress(address);
    if (segments.address(next) <= address) return [segments.origin(next)];
    const beside = [next - 1, next].filter((index) => index >= 0 && index < segments.length);
    return [...new Set([...beside.map((index) => segments.origin(index)), this.origin])];
  }

  /** The origins of the segments on both sides of a block, the nearer one first. */
  private originsBeside(address: number): number[] {
    const { segments, layout } = this;
    const next = segments.indexAfterAddress(address);
    if (segments.address(next) <= address) return [segments.origin(next)];
    const isNextNearer =
      segments.address(next) - address - layout.blockSize <=
      address - segments.endAddress(next - 1);
    return (isNextNearer ? [next, next - 1] : [next - 1, next])
      .filter((index) => index >= 0 && index < segments.length)
      .map((index) => segments.origin(index));
  }

  private isMetadataSlot(slot: number): boolean {
    return Number.isInteger(slot) && slot >= 0 && this.layout.sequenceAt(slot) === 0;
  }

  /**
   * A container file starts at slot 0, so each block that puts slot 0 at the start of a source
   * votes for that start. With no votes, as in a disk image, the longest segment gives the origin.
   */
  private chooseOrigin(copies: number[], originSources?: Set<Part>): number {
    const { media, layout } = this;
    const segments = this.segments.length ? this.segments : this.damaged;
    const starts = new Map<number, number>();
    const vote = (start: number, votes: number): void =>
      void starts.set(start, (starts.get(start) ?? 0) + votes);
    let longest = 0;
    for (let i = 0; i < segments.length; i++) {
      if (media.startsPart(segments.origin(i))) vote(segments.origin(i), segments.count(i));
      if (segments.count(i) > segments.count(longest)) longest = i;
    }
    for (const address of copies) {
      const { start } = media.partAt(address);
      const fits = (origin: number): boolean =>
        this.isMetadataSlot((address - origin) / layout.blockSize);
      // A copy that is in line with the blocks beside it belongs with them.
      if (fits(start) && this.originsBeside(address).every((each) => each === start || !fits(each)))
        vote(start, 1);
    }
    const [best] = [...starts]
      .filter(([start]) => originSources?.has(media.partAt(start)) ?? true)
      .sort((a, b) => b[1] - a[1]);
    return best?.[0] ?? (segments.length ? segments.origin(longest) : (copies[0] ?? 0));
  }

  /**
   * Gives each metadata copy a slot. All have sequence number 0, so the slot must come from the
   * container's origin or that of a nearby segment. A copy that fits neither takes a vacant metadata
   * slot, or else slot 0. Returns the slots of the copies that are out of their slots.
   */
  private placeMetadata(copies: number[]): RangeSet {
    const { layout } = this;
    const away = new RangeSet();
    const unplaced: number[] = [];
    for (const address of copies) {
      const own = this.startsSource ? [this.origin] : [];
      const slot = [...own, ...this.originsBeside(address), this.origin]
        .map((origin) => (address - origin) / layout.blockSize)
        .find((candidate) => this.isMetadataSlot(candidate));
      if (slot === undefined) unplaced.push(address);
      else this.metadataSlots.set(address, slot);
    }
    const taken = new Set(this.metadataSlots.values());
    const vacant = layout.metadataSlots().filter((slot) => !taken.has(slot));
    unplaced.forEach((address, i) => this.metadataSlots.set(address, vacant[i] ?? 0));
    for (const [address, slot] of this.metadataSlots) {
      (address === this.slotAddress(slot) ? this.inSlot : away).add(slot);
    }
    return away;
  }
}

/**
 * Merges valid and damaged blocks into segments, bridging the holes between those that are in line.
 * A lone damaged header may have a damaged number, so it counts only in line with a neighbour.
 */
function joinSegments(valid: Extents, damaged: Extents): Extents {
  // In a badly fragmented image few extents join, and a second list would only take memory.
  const joins = damaged.length + valid.tally((i) => valid.origin(i) === valid.origin(i + 1));
  if (joins < valid.length / WORTH_JOINING) return valid;
  const segments = new Extents(valid.blockSize);
  const take = (from: Extents, i: number): void =>
    segments.add(from.address(i), from.slot(i), from.count(i), true);
  let next = 0;
  for (let i = 0; i < damaged.length; i++) {
    for (; valid.address(next) < damaged.address(i); next++) take(valid, next);
    const neighbours = [
      segments.origin(segments.length - 1),
      valid.origin(next),
      damaged.origin(i + 1),
    ];
    if (damaged.count(i) > 1 || neighbours.includes(damaged.origin(i))) take(damaged, i);
  }
  for (; next < valid.length; next++) take(valid, next);
  return segments;
}
