/**
 * The one rule of trust. Methods of recovery propose bytes and say what supports them, and `grade`
 * alone decides how far they can be trusted. Outcomes, lost ranges, verdicts, the map and Repair
 * all read the grades made here, and draw no conclusions of their own from CRCs, parity or hashes.
 */
import { RangeSet } from '../basics/ranges';
import type { Container } from '../survey/container';
import { mayGoOn } from '../survey/size';
import type { Support } from './proposal';

/**
 * - `stored`: it rests on valid CRCs, and nothing speaks against it.
 * - `confirmed`: spare parity or the stored hash bears it out.
 * - `guessed`: it may well be right, but nothing says so.
 * - `lost`: there are no bytes, or only wrong ones.
 */
export type Grade = 'stored' | 'confirmed' | 'guessed' | 'lost';

/** What is known beyond the block's own set. */
interface Circumstances {
  /** All the content, these bytes included, matches the stored hash. */
  hashMatches?: boolean;
  /** Something that no CRC or parity can rule out may make them wrong: see `doubts.ts`. */
  inDoubt?: boolean;
}

function grade(support: Support, { hashMatches, inDoubt }: Circumstances): Grade {
  if (hashMatches) return support === 'crc' ? 'stored' : 'confirmed';
  if (support === 'none') return 'lost';
  if (support === 'fit' || inDoubt) return 'guessed';
  return support === 'crc' ? 'stored' : 'confirmed';
}

/** Whether such bytes may be called good, and be written under a valid CRC. */
export function isTrusted(support: Support, circumstances: Circumstances): boolean {
  const result = grade(support, circumstances);
  return result === 'stored' || result === 'confirmed';
}

/** What a reading of a container has to go on, slot by slot. */
export interface SlotEvidence {
  /** The slots with weak support. Every other slot has `crc` or better. */
  weak: Partial<Record<Support, RangeSet>>;
  /** Slots whose valid block the reading has replaced. */
  overruled?: RangeSet;
  doubted?: RangeSet;
  hashMatches?: boolean;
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

function trustedMetadata({ metadata }: Container, hashMatches?: boolean): Uint8Array | undefined {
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
  const isProven = hashMatches && metadata.condition === 'provable';
  return isTrusted(support, { hashMatches: isProven }) ? metadata.block : undefined;
}

export function gradeSlots(container: Container, evidence: SlotEvidence): Grades {
  const { hashMatches, overruled = new RangeSet(), doubted = new RangeSet() } = evidence;
  let [unsupported, provenByHash] = [new RangeSet(), new RangeSet()];
  for (const [support, slots] of Object.entries(evidence.weak) as [Support, RangeSet][]) {
    if (isTrusted(support, { hashMatches })) provenByHash = provenByHash.union(slots);
    else unsupported = unsupported.union(slots);
  }
  const copies = container.layout.metadataSlotSet();
  const onlyDoubted = isTrusted('spare', { hashMatches, inDoubt: true })
    ? new RangeSet()
    : doubted.without(unsupported).without(copies);
  const metadata = trustedMetadata(container, hashMatches);
  const lostCopies = metadata ? new RangeSet() : copies.without(container.placement.found);
  const untrusted = unsupported.union(onlyDoubted).union(lostCopies);
  return { untrusted, onlyDoubted, provenByHash, wrong: overruled.without(untrusted), metadata };
}

const gradedByCrcs = new WeakMap<Container['health'], Grades>();

/** The grades before the content is read. They take the CRCs at their word, and mend nothing. */
export function gradeByCrcs(container: Container): Grades {
  const { health } = container;
  const grades =
    gradedByCrcs.get(health) ?? gradeSlots(container, { weak: { none: health.beyondParity } });
  gradedByCrcs.set(health, grades);
  return grades;
}

/** Whether the CRCs alone promise all the content. */
export function isWholeByCrcs(container: Container): boolean {
  const { untrusted } = gradeByCrcs(container);
  const lostBlocks = untrusted.without(container.layout.metadataSlotSet());
  return lostBlocks.size === 0 && !mayGoOn(container) && !container.fittingShards;
}
