import type { Layout } from '../format/layout';
import type { Media, Part } from '../io/media';
import { firstIndex, RangeSet } from '../ranges';
import { Extents } from './extents';
import type { Sightings } from './sightings';
import { SlotIndex } from './slot-index';

/** Where a container's blocks lie, and where the ones that were not found should. */
export class Placement {
  readonly layout: Layout;
  /** Valid data and parity blocks, in address order. */
  readonly valid: Extents;
  /** Stretches that agree on an origin, damaged blocks between included, in address order. */
  readonly segments: Extents;
  /** The address of slot 0. A valid block that lies in line with it is at home. */
  readonly origin: number;
  /** Slots, metadata copies included. */
  readonly atHome = new RangeSet();
  readonly found: RangeSet;
  /** Slots of data or parity that are valid in more than one place. */
  readonly duplicated: RangeSet;
  /** The valid blocks that are not at home. */
  readonly elsewhere: SlotIndex;
  /** The slot of each valid metadata block, by address. */
  readonly metadataSlots = new Map<number, number>();
  /** In ascending order. */
  readonly metadataAddresses: number[];
  readonly media: Media;
  /** Blocks that fail their CRC, by their own headers, in address order. */
  readonly traces: Extents;
  private hints?: { traces: SlotIndex; segments: SlotIndex };

  constructor(sightings: Sightings) {
    const { valid, traces, layout, media, variants } = sightings;
    const copies = variants.flatMap(({ addresses }) => addresses).sort((a, b) => a - b);
    this.layout = layout;
    this.metadataAddresses = copies;
    this.media = media;
    this.valid = valid;
    this.traces = traces;
    this.segments = joinSegments(valid, traces);
    const damaged = copies.length > 0 && valid.length > 0 ? [] : sightings.damagedMetadata;
    this.origin = this.chooseOrigin([...copies, ...damaged]);

    // Before the rest, since adding near the start of a long RangeSet would unpack all of it.
    const copiesAway = this.placeMetadata(copies);
    const isHome = (index: number): boolean => valid.origin(index) === this.origin;
    for (let i = 0; i < valid.length; i++) {
      if (isHome(i)) this.atHome.add(valid.slot(i), valid.endSlot(i));
    }
    this.elsewhere = new SlotIndex(valid, (index) => !isHome(index));
    const away = this.elsewhere.slotsWithCopies(1);
    this.duplicated = away
      .without(away.without(this.atHome))
      .union(this.elsewhere.slotsWithCopies(2));
    const isAllHome = away.size + copiesAway.size === 0;
    this.found = isAllHome ? this.atHome : this.atHome.union(away.union(copiesAway));
  }

  /** Whether slot 0 is the start of a source, as in a container file. */
  get startsSource(): boolean {
    return this.media.startsPart(this.origin);
  }

  /** The last source that holds any of its blocks. */
  get lastPart(): Part {
    const { parts } = this.media;
    return parts.findLast(({ start, end }) => this.holdsAny(start, end)) ?? parts[parts.length - 1];
  }

  homeOf(slot: number): number {
    return this.origin + slot * this.layout.blockSize;
  }

  /** Every valid copy, the one at home first. */
  validAddresses(slot: number): number[] {
    const home = this.homeOf(slot);
    const others =
      this.layout.sequenceAt(slot) === 0
        ? [...this.metadataSlots]
            .filter(([at, its]) => its === slot && at !== home)
            .map(([at]) => at)
        : this.elsewhere.addressesOf(slot);
    return this.atHome.has(slot) ? [home, ...others] : others;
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
    const { traces } = this;
    return this.holdsValid(start, end) || traces.address(traces.indexStartingFrom(start)) < end;
  }

  /** Where a damaged copy may lie, the likeliest first: by its neighbours, or by its own header. */
  likelyAddresses(slot: number): number[] {
    this.hints ??= {
      traces: new SlotIndex(this.traces),
      segments: this.segments === this.valid ? this.elsewhere : new SlotIndex(this.segments),
    };
    const { traces, segments } = this.hints;
    const { blockSize } = this.layout;
    const addresses = new Set([
      ...segments.addressesOf(slot),
      ...traces.addressesOf(slot),
      // Beside one segment may be inside another, which knows better what lies there.
      ...segments
        .addressesBeside(slot)
        .filter((address) => !this.segments.blockAt(address + blockSize / 2)),
      this.homeOf(slot),
    ]);
    return [...addresses].filter((address) => {
      const middle = address + blockSize / 2;
      const inside = address + blockSize > 0 && address < this.media.size;
      return inside && !this.valid.blockAt(middle) && !this.metadataSlots.has(address);
    });
  }

  /** The origins of the segment at `address`, or of those on both sides, and then home. */
  originsNear(address: number): number[] {
    const { segments } = this;
    const next = segments.indexAfterAddress(address);
    if (segments.address(next) <= address) return [segments.origin(next)];
    const beside = [next - 1, next].filter((index) => index >= 0 && index < segments.length);
    return [...new Set([...beside.map((index) => segments.origin(index)), this.origin])];
  }

  private isMetadataSlot(slot: number): boolean {
    return Number.isInteger(slot) && slot >= 0 && this.layout.sequenceAt(slot) === 0;
  }

  /** The start of the source that most blocks agree on, else the origin of the longest segment. */
  private chooseOrigin(copies: number[]): number {
    const { media, layout } = this;
    const segments = this.segments.length ? this.segments : this.traces;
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
      if (this.isMetadataSlot((address - start) / layout.blockSize)) vote(start, 1);
    }
    const [best] = [...starts].sort((a, b) => b[1] - a[1]);
    return best?.[0] ?? (segments.length ? segments.origin(longest) : (copies[0] ?? 0));
  }

  /**
   * Copies are all alike, so one that its neighbours do not place stands in for any other. Returns
   * the slots of those that are not at home.
   */
  private placeMetadata(copies: number[]): RangeSet {
    const { layout } = this;
    const away = new RangeSet();
    const unplaced: number[] = [];
    for (const address of copies) {
      const slot = [this.origin, ...this.originsNear(address)]
        .map((origin) => (address - origin) / layout.blockSize)
        .find((candidate) => this.isMetadataSlot(candidate));
      if (slot === undefined) unplaced.push(address);
      else this.metadataSlots.set(address, slot);
    }
    const taken = new Set(this.metadataSlots.values());
    const vacant = layout.metadataSlots().filter((slot) => !taken.has(slot));
    unplaced.forEach((address, i) => this.metadataSlots.set(address, vacant[i] ?? 0));
    for (const [address, slot] of this.metadataSlots) {
      (address === this.homeOf(slot) ? this.atHome : away).add(slot);
    }
    return away;
  }
}

/** A lone damaged header may have a damaged number, so it counts only in line with a neighbour. */
function joinSegments(valid: Extents, traces: Extents): Extents {
  // In a shattered image next to nothing joins, and a second list would only take memory.
  const joins = traces.length + valid.tally((i) => valid.origin(i) === valid.origin(i + 1));
  if (joins < valid.length / 1000) return valid;
  const segments = new Extents(valid.blockSize);
  const take = (from: Extents, i: number): void =>
    segments.add(from.address(i), from.slot(i), from.count(i), true);
  let next = 0;
  for (let i = 0; i < traces.length; i++) {
    for (; valid.address(next) < traces.address(i); next++) take(valid, next);
    const neighbours = [
      segments.origin(segments.length - 1),
      valid.origin(next),
      traces.origin(i + 1),
    ];
    if (traces.count(i) > 1 || neighbours.includes(traces.origin(i))) take(traces, i);
  }
  for (; next < valid.length; next++) take(valid, next);
  return segments;
}
