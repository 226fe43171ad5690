/**
 * Turns a survey into what a map of the disk shows. The states that are the exception, such as lost
 * or misplaced, are worked out once as sets of addresses. Painting then lays them over the runs of
 * valid blocks, so that a cell of any size costs the same.
 */
import { type Range, RangeCollector, RangeSet } from '../ranges';
import type { Container } from '../survey/container';
import type { Survey } from '../survey/survey';
import { type CellKind, codeOfKind } from './cell-kind';
import { damageRuns } from './damage-runs';
import { kindOfSlot, showsMisplaced } from './slot-kind';
import { gradesOf, type Subject } from '../recovery/subject';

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
  }

  /** The block that covers an address, or the slot that should. */
  spotAt(address: number): Spot | undefined {
    const own = this.ownSpot(address);
    if (own && own.kind !== 'gap') return own;
    for (const container of this.survey.containers) {
      const found =
        container === this.subject?.container ? undefined : validSpot(container, address);
      if (found) return { kind: 'foreign', container, ...found };
    }
    return own;
  }

  /** Where the map shows a slot of the chosen container, if it does. */
  addressOf(slot: number): number | undefined {
    const { placement } = this.subject!.container;
    const [valid] = placement.validAddresses(slot);
    if (valid !== undefined) return valid;
    const candidates = [...placement.likelyAddresses(slot), placement.homeOf(slot)];
    return candidates.find(
      (address) => this.ownSpot(address + placement.layout.blockSize / 2)?.slot === slot,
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
    containers.forEach((container, index) => {
      fill(
        container === this.subject?.container ? 'data' : 'foreign',
        validRanges(container, start, end),
        index + 1,
      );
    });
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
    const { placement, layout, health, setCount } = container;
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
    const claimed = placement.damaged.blockAt(address);
    const origins = [
      ...placement.originsNear(address),
      ...(claimed ? [claimed.address - claimed.slot * layout.blockSize] : []),
    ];
    for (const origin of origins) {
      const slot = Math.floor((address - origin) / layout.blockSize);
      if (slot < 0 || slot >= layout.slotCount(setCount) || placement.found.has(slot)) continue;
      const kind = kindOfSlot(subject, slot);
      const shown =
        kind === 'unscanned' ? address >= this.survey.scanned : this.layers.get(kind)?.has(address);
      if (shown) return { kind, container, slot, address: origin + slot * layout.blockSize };
    }
    return undefined;
  }

  /** Fills `layers` with the addresses of each state. */
  private locateStates(subject: Subject): void {
    const { container } = subject;
    const { placement, health, layout, setCount } = container;
    const { blockSize } = layout;
    const { valid, segments } = placement;
    const { untrusted: lost, wrong } = gradesOf(subject);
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

    const runs = container.isSplit
      ? this.shardRuns(container)
      : damageRuns(placement, health.missing);
    for (const { slot, count, address } of runs) {
      if (address === undefined) continue;
      addressesAt(address - slot * blockSize, lost.within(slot, slot + count), layers.lost);
      addressesAt(address - slot * blockSize, lost.holes(slot, slot + count), layers.repairable);
    }
    for (let i = 0; i < valid.length; i++) {
      const [origin, from, to] = [valid.origin(i), valid.slot(i), valid.endSlot(i)];
      addressesAt(origin, lost.within(from, to), layers.lost);
      addressesAt(origin, wrong.within(from, to), layers.repairable);
      if (origin === placement.origin) continue;
      addressesAt(origin, placement.atHome.within(from, to), layers.duplicate);
      if (showsMisplaced(subject))
        addressesAt(origin, health.misplaced.within(from, to), layers.misplaced);
    }
    for (let i = 0; i < segments.length; i++) {
      addressesAt(
        segments.origin(i),
        health.used.holes(
          segments.slot(i),
          Math.min(segments.endSlot(i), layout.slotCount(setCount)),
        ),
        layers.gap,
      );
    }
    if (placement.startsSource && segments.length <= 1)
      addressesAt(placement.origin, health.used.holes(0, layout.slotCount(setCount)), layers.gap);

    for (const address of placement.metadataAddresses)
      layers.metadata.add(address, address + blockSize);

    for (const [kind, ranges] of Object.entries(layers))
      this.layers.set(kind as CellKind, ranges.toSet());
  }

  /** In shards, only a hole between blocks has a place: a row that is not here has none. */
  private *shardRuns({
    placement: { segments },
    health,
  }: Container): Generator<{ slot: number; count: number; address?: number }> {
    for (let i = 0; i < segments.length; i++) {
      for (const [from, to] of health.missing.within(segments.slot(i), segments.endSlot(i))) {
        yield {
          slot: from,
          count: to - from,
          address: segments.origin(i) + from * segments.blockSize,
        };
      }
    }
  }
}
