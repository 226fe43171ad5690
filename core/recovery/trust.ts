/**
 * The one rule of trust. Methods of recovery propose bytes and say what supports them, and `grade`
 * alone decides how far they can be trusted. Outcomes, lost ranges, verdicts, the map and Repair
 * all read the grades made here, and draw no conclusions of their own from CRCs, parity or hashes.
 *
 * A grade belongs to the bytes of one read. So nothing here can be told that a hash matches: it takes
 * the pass that has hashed the bytes. A later read keeps a grade only through `fingerprints.ts`.
 */
import { memoized } from '../basics/memoized';
import { type Range, RangeSet, upTo } from '../basics/ranges';
import { Layout } from '../format/layout';
import { SetWindow } from '../format/window';
import type { Container } from '../survey/container';
import { mayGoOn } from '../survey/size';
import { ContentPass } from './content-pass';
import { type HardSet, plainHardSet } from './hard-set';
import type { Support } from './proposal';

/**
 * - `stored`: it rests on valid CRCs, and nothing speaks against it.
 * - `confirmed`: spare parity or the stored hash bears it out.
 * - `guessed`: it may well be right, but nothing says so.
 * - `lost`: there are no bytes, or only wrong ones.
 */
export type Grade = 'stored' | 'confirmed' | 'guessed' | 'lost';

/** Bytes of the content, with those of them that are guessed or lost, as offsets in the content. */
export interface GradedBytes {
  bytes: Uint8Array;
  unsure: RangeSet;
}

/**
 * `isProven`: all the content, these bytes included, has matched the stored hash.
 * `isDoubted`: something that no CRC or parity can rule out may make them wrong. See `doubts.ts`.
 */
function grade(support: Support, isProven: boolean, isDoubted: boolean): Grade {
  if (isProven) return support === 'crc' ? 'stored' : 'confirmed';
  if (support === 'none') return 'lost';
  if (support === 'fit' || isDoubted) return 'guessed';
  return support === 'crc' ? 'stored' : 'confirmed';
}

const isGood = (its: Grade): boolean => its === 'stored' || its === 'confirmed';

/** Whether bytes may be called good, and be written under a valid CRC, by their own set alone. */
export function isTrusted(support: Support): boolean {
  return isGood(grade(support, false, false));
}

/**
 * A block that the survey pieced together by trying CRCs looks valid, and may still be wrong. Unless
 * spare parity has checked it, it has only the support `fit`, and so has all that is rebuilt from it.
 * This changes and adds to `hardSets`. Each set has `checks` rows of parity, less those that are absent.
 */
export function weakenPiecedBlocks(
  { layout, placement }: Container,
  window: SetWindow,
  absent: Map<number, number[]>,
  checks: number,
  hardSets: HardSet[],
): void {
  const { guessed } = placement.media;
  if (guessed.size === 0) return;
  const bySet = new Map(hardSets.map((hard) => [hard.set, hard]));
  for (const set of upTo(window.sets, window.firstSet)) {
    const rebuilt = absent.get(set) ?? [];
    if (rebuilt.length < checks) continue;
    const guesses = layout.slotsOfSet(set).flatMap((slot, row) => {
      const addresses = placement.validAddresses(slot);
      return addresses.some((address) => guessed.has(address)) ? [row] : [];
    });
    if (guesses.length === 0) continue;
    const hard = bySet.get(set) ?? plainHardSet(layout, set, []);
    if (!bySet.has(set)) hardSets.push(hard);
    for (const row of [...guesses, ...rebuilt]) {
      if (hard.support[row] === 'crc') hard.support[row] = 'fit';
    }
  }
}

/** The content offsets of some rows of a set, parity rows aside. */
export function contentRanges(layout: Layout, set: number, rows: number[]): Range[] {
  return rows
    .filter((row) => row < layout.dataShards)
    .map((row) => [layout.contentOffset(set, row), layout.contentOffset(set, row + 1)]);
}

/**
 * The content of a window that is not trusted, before any hash has spoken. Only a whole pass can tell
 * how far a doubt reaches, so here it covers all that it may.
 */
export function unsureContent(
  { layout, fittingShards, otherEncodings }: Container,
  { firstSet, sets }: SetWindow,
  hardSets: HardSet[],
): RangeSet {
  if (fittingShards || otherEncodings.length > 0)
    return new RangeSet([[firstSet * layout.setContent, (firstSet + sets) * layout.setContent]]);
  const unsureRows = ({ support, contradicted }: HardSet): number[] =>
    upTo(support.length).filter(
      (row) => !isGood(grade(support[row], false, contradicted.length > 0)),
    );
  return new RangeSet(
    hardSets.flatMap((hard) => contentRanges(layout, hard.set, unsureRows(hard))),
  );
}

/**
 * What `read` makes of a record that ends in a plain sum of its bytes, and whether that is trusted. If
 * the sum holds with zeros for the unsure bytes, those are zeros, since any other value adds to it.
 */
export function readSummed<Record>(
  { bytes, unsure }: GradedBytes,
  start: number,
  read: (bytes: Uint8Array) => Record | undefined,
): [Record | undefined, isTrusted: boolean] {
  if (unsure.size === 0) return [read(bytes), true];
  const zeroed = bytes.slice();
  for (const [from, to] of unsure) zeroed.fill(0, from - start, to - start);
  const proven = read(zeroed);
  return proven ? [proven, true] : [read(bytes), false];
}

/** The grades of a whole container, as sets of slots. */
export interface Grades {
  /** Guessed or lost. The bytes of every other slot are trusted. */
  untrusted: RangeSet;
  /** The part of `untrusted` that would be trusted, were it not for a doubt about the container. */
  onlyDoubted: RangeSet;
  /** Trusted only because the hash matches, which says nothing of padding and parity. */
  provenByHash: RangeSet;
  /** Slots whose trusted bytes are not those of the valid block that was found. */
  wrong: RangeSet;
  /** The metadata block as first written, if that is trusted. */
  metadata?: Uint8Array;
}

function trustedMetadata({ metadata }: Container, isProven: boolean): Uint8Array | undefined {
  if (!metadata) return undefined;
  const supports = {
    valid: 'crc',
    mended: 'spare',
    provable: 'fit',
    overlong: 'none',
    doubtful: 'none',
  } as const;
  const support = supports[metadata.condition];
  // The hash vouches for the size and for itself, but not for names and times.
  const its = grade(support, isProven && metadata.condition === 'provable', false);
  return isGood(its) ? metadata.block : undefined;
}

/** The slots of valid metadata copies that lie in their slots and differ from the one in use. */
function outvotedCopies({ metadataVariants, metadata, placement }: Container): RangeSet {
  const slots = new RangeSet();
  for (const { block, addresses } of metadataVariants) {
    if (block === metadata?.block) continue;
    for (const address of addresses) {
      const slot = placement.metadataSlots.get(address)!;
      if (address === placement.slotAddress(slot)) slots.add(slot);
    }
  }
  return slots;
}

/** Without a pass, the CRCs are taken at their word. `doubted` are the slots that a doubt covers. */
export function gradeSlots(
  container: Container,
  pass?: ContentPass,
  doubted = new RangeSet(),
): Grades {
  const isProven = pass?.matches ?? false;
  const weak = pass?.weakSlots ?? { none: container.health.beyondParity };
  let [unsupported, provenByHash] = [new RangeSet(), new RangeSet()];
  for (const [support, slots] of Object.entries(weak) as [Support, RangeSet][]) {
    if (isGood(grade(support, isProven, false))) provenByHash = provenByHash.union(slots);
    else unsupported = unsupported.union(slots);
  }
  const copies = container.layout.metadataSlotSet();
  const onlyDoubted = isGood(grade('spare', isProven, true))
    ? new RangeSet()
    : doubted.without(unsupported).without(copies);
  const metadata = trustedMetadata(container, isProven);
  const lostCopies = metadata ? new RangeSet() : copies.without(container.placement.found);
  const untrusted = unsupported.union(onlyDoubted).union(lostCopies);
  let overruled = pass?.overruledSlots ?? new RangeSet();
  if (pass?.matches)
    overruled = overruled.union(pass.unfittingSlots).union(outvotedCopies(container));
  return { untrusted, onlyDoubted, provenByHash, wrong: overruled.without(untrusted), metadata };
}

/** The grades before the content is read. They take the CRCs at their word, and mend nothing. */
export const gradeByCrcs = memoized((container: Container) => gradeSlots(container));

/** Whether the CRCs alone promise all the content. */
export function isWholeByCrcs(container: Container): boolean {
  const { untrusted } = gradeByCrcs(container);
  const lostBlocks = untrusted.without(container.layout.metadataSlotSet());
  return lostBlocks.size === 0 && !mayGoOn(container) && !container.fittingShards;
}
