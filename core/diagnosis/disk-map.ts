/**
 * Turns a survey into what a map of the disk shows. The states that are the exception, such as lost
 * or misplaced, are worked out once as sets of addresses. Painting then lays them over the runs of
 * valid blocks, so that a cell of any size costs the same.
 */
import { memoized } from '../basics/memoized';
import { type Range, RangeCollector, RangeSet } from '../basics/ranges';
import { gradesOf, type Subject } from '../recovery/subject';
import type { Container } from '../survey/container';
import type { Stretch } from '../survey/fragments';
import type { Survey } from '../survey/survey';
import { type CellKind, codeOfKind } from './cell-kind';
import { kindOfSlot } from './slot-kind';
import { whereaboutsOf } from './whereabouts';

/** `owners` holds 1 + the index of the container whose valid blocks a cell shows, else 0. */
export interface Cells {
  kinds: Uint8Array;
  owners: Uint16Array;
}

/** A block, or the place of one. */
export interface Spot {
  kind: CellKind;
  container: Container;
  address: number;
  slot: number;
}

function* validRanges(
  { placement, layout }: Container,
  start: number,
  end: number,
): Generator<Range> {
  const { valid, metadataAddresses } = placement;
  for (let i = valid.indexAfterAddress(start); valid.address(i) < end; i++)
    yield [valid.address(i), valid.endAddress(i)];
  for (const address of metadataAddresses) yield [address, address + layout.blockSize];
}

function validSpot(
  container: Container,
  address: number,
): Pick<Spot, 'address' | 'slot'> | undefined {
  const { valid, metadataSlots } = container.placement;
  const found = valid.blockAt(address);
  if (found) return found;
  for (const [start, slot] of metadataSlots) {
    if (start <= address && address < start + container.layout.blockSize)
      return { address: start, slot };
  }
  return undefined;
}

const spansOf = memoized(({ containers }: Survey) =>
  containers.map(({ placement: { valid, metadataAddresses }, layout }): Range => {
    const data = valid.length ? [valid.address(0), valid.endAddress(valid.length - 1)] : [];
    const ends = [...data, ...metadataAddresses.slice(0, 1), ...metadataAddresses.slice(-1)];
    return [Math.min(...ends), Math.max(...ends) + layout.blockSize];
  }),
);

/** The indices of the containers that may have a valid block in `[start, end)`. Of thousands, few do. */
function containersNear(survey: Survey, start: number, end: number): number[] {
  const near: number[] = [];
  spansOf(survey).forEach((span, index) => {
    if (span[0] < end && span[1] > start) near.push(index);
  });
  return near;
}

/** The slots that would follow the end of the last source, if the container is cut off there. */
function tailPastEnd(subject: Subject): Stretch | undefined {
  const { cut } = whereaboutsOf(subject);
  return cut?.part.end === subject.survey.media.size ? cut : undefined;
}

/** The known places in which no valid block of the container lies. */
function* emptyPlaces(subject: Subject): Generator<Stretch> {
  const { holes } = whereaboutsOf(subject);
  for (let i = 0; i < holes.length; i++)
    yield { origin: holes.origin(i), slot: holes.slot(i), endSlot: holes.endSlot(i) };
  const tail = tailPastEnd(subject);
  if (tail) yield tail;
}

/** What lies where in the sources, seen from one container. */
export class DiskMap {
  /** The addresses of missing and wrong blocks, and of those out of place. */
  readonly trouble: RangeSet;
  private readonly layers = new Map<CellKind, RangeSet>();

  constructor(
    private readonly survey: Survey,
    private readonly subject?: Subject,
  ) {
    if (subject) this.locateStates(subject);
    const [repairable, lost, misplaced] = (['repairable', 'lost', 'misplaced'] as const).map(
      (kind) => this.layers.get(kind) ?? new RangeSet(),
    );
    this.trouble = repairable.union(lost).union(misplaced);
    const taken = this.takenByOthers(repairable.union(lost));
    this.layers.set('repairable', repairable.without(taken)).set('lost', lost.without(taken));
  }

  /** The block that covers an address, or else the slot that should. */
  spotAt(address: number): Spot | undefined {
    const own = this.ownSpot(address);
    if (own && validSpot(own.container, address)) return own;
    for (const index of containersNear(this.survey, address, address + 1)) {
      const container = this.survey.containers[index];
      const isHidden = container.relation === 'nested' && own && own.kind !== 'gap';
      if (container === this.subject?.container || isHidden) continue;
      const found = validSpot(container, address);
      if (found) return { kind: 'foreign', container, ...found };
    }
    return own;
  }

  /** Where the map shows a slot of the chosen container, if it does. */
  addressOf(slot: number): number | undefined {
    const subject = this.subject!;
    const { placement, layout } = subject.container;
    const address = placement.validAddresses(slot).at(0) ?? whereaboutsOf(subject).addressOf(slot);
    const tail = tailPastEnd(subject);
    return (
      address ?? (tail && slot >= tail.slot ? tail.origin + slot * layout.blockSize : undefined)
    );
  }

  /** `count` cells of `cellBytes` each. The worst state wins a cell, so no fault is too small to show. */
  paint(start: number, cellBytes: number, count: number): Cells {
    const { containers, scanned, media } = this.survey;
    const cells: Cells = { kinds: new Uint8Array(count), owners: new Uint16Array(count) };
    const end = start + count * cellBytes;
    // A cell of one block shows what covers its middle, so that a shifted block stays one cell.
    const single = cellBytes <= (this.subject?.container.layout.blockSize ?? 0);
    const fill = (kind: CellKind, ranges: Iterable<Range>, owner = 0): void => {
      const code = codeOfKind(kind);
      for (const range of ranges) {
        const [from, to] = range.map((address) => (address - start) / cellBytes);
        const last = Math.min(count, Math.ceil(single ? to - 0.5 : to));
        for (
          let cell = Math.max(0, single ? Math.ceil(from - 0.5) : Math.floor(from));
          cell < last;
          cell++
        ) {
          if (code > cells.kinds[cell]) cells.kinds[cell] = code;
          if (owner && (kind === 'data' || !cells.owners[cell])) cells.owners[cell] = owner;
        }
      }
    };
    if (scanned < media.size) fill('unscanned', [[scanned, media.size]]);
    for (const index of containersNear(this.survey, start, end)) {
      const container = containers[index];
      const kind = container === this.subject?.container ? 'data' : 'foreign';
      fill(kind, validRanges(container, start, end), index + 1);
    }
    for (const [kind, addresses] of this.layers) fill(kind, addresses.within(start, end));
    for (let cell = 0; single && cell < count; cell++) {
      if (cells.kinds[cell] !== codeOfKind('data')) continue;
      cells.kinds[cell] = codeOfKind(
        this.ownSpot(start + (cell + 0.5) * cellBytes)?.kind ?? 'data',
      );
    }
    return cells;
  }

  /** Like `spotAt`, but blind to other containers. */
  ownSpot(address: number): Spot | undefined {
    const { subject } = this;
    if (!subject) return undefined;
    const { container } = subject;
    const { placement, health } = container;
    const valid = validSpot(container, address);
    if (valid) {
      const isExtra = valid.address !== placement.validAddresses(valid.slot)[0];
      const isMetadata = placement.metadataSlots.has(valid.address);
      const kind = health.stray.has(valid.slot)
        ? 'foreign'
        : !isExtra
          ? kindOfSlot(subject, valid.slot)
          : isMetadata
            ? 'metadata'
            : 'duplicate';
      return { kind, container, ...valid };
    }
    const hole = whereaboutsOf(subject).holes.blockAt(address) ?? this.spotPastEnd(address);
    if (!hole) return undefined;
    const kind = kindOfSlot(subject, hole.slot);
    // A block that is valid in another source is still damaged in this one.
    const isElsewhere = kind !== 'lost' && kind !== 'gap' && placement.found.has(hole.slot);
    return { kind: isElsewhere ? 'repairable' : kind, container, ...hole };
  }

  private spotPastEnd(address: number): Pick<Spot, 'address' | 'slot'> | undefined {
    const tail = tailPastEnd(this.subject!);
    if (!tail) return undefined;
    const { blockSize } = this.subject!.container.layout;
    const slot = Math.floor((address - tail.origin) / blockSize);
    const isInTail = slot >= tail.slot && slot < tail.endSlot;
    return isInTail ? { slot, address: tail.origin + slot * blockSize } : undefined;
  }

  /** The part of `addresses` that holds valid blocks of other containers. They are shown as theirs. */
  private takenByOthers(addresses: RangeSet): RangeSet {
    const taken = new RangeCollector();
    if (addresses.size === 0) return addresses;
    for (const other of this.survey.containers) {
      if (other === this.subject?.container || other.relation === 'nested') continue;
      for (const range of validRanges(other, 0, Infinity))
        if (addresses.overlaps(...range)) taken.add(...range);
    }
    return taken.toSet();
  }

  /** Fills `layers` with the addresses of each state. */
  private locateStates(subject: Subject): void {
    const { placement, health, layout } = subject.container;
    const { blockSize } = layout;
    const { valid } = placement;
    const { untrusted: lost, wrong } = gradesOf(subject);
    const { outOfPlace } = whereaboutsOf(subject);
    const layers = {
      gap: new RangeCollector(),
      metadata: new RangeCollector(),
      misplaced: new RangeCollector(),
      duplicate: new RangeCollector(),
      repairable: new RangeCollector(),
      lost: new RangeCollector(),
    };
    const addressesAt = (origin: number, slots: Iterable<Range>, into: RangeCollector): void => {
      for (const [from, to] of slots) into.add(origin + from * blockSize, origin + to * blockSize);
    };

    for (const { origin, slot, endSlot } of emptyPlaces(subject)) {
      addressesAt(origin, health.used.holes(slot, endSlot), layers.gap);
      // A slot that is neither missing nor found elsewhere has not been scanned yet.
      for (const slots of [health.missing, placement.found]) {
        for (const range of slots.within(slot, endSlot)) {
          addressesAt(origin, lost.within(...range), layers.lost);
          addressesAt(origin, lost.holes(...range), layers.repairable);
        }
      }
    }
    for (let i = 0; i < valid.length; i++) {
      const [origin, from, to] = [valid.origin(i), valid.slot(i), valid.endSlot(i)];
      addressesAt(origin, lost.within(from, to), layers.lost);
      addressesAt(origin, wrong.within(from, to), layers.repairable);
      if (origin === placement.origin) continue;
      addressesAt(origin, placement.inSlot.within(from, to), layers.duplicate);
      addressesAt(origin, outOfPlace.within(from, to), layers.misplaced);
    }
    for (const address of placement.metadataAddresses)
      layers.metadata.add(address, address + blockSize);

    for (const [kind, ranges] of Object.entries(layers))
      this.layers.set(kind as CellKind, ranges.toSet());
  }
}
