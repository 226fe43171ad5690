/** Turns one pass over the content into its grades, its lost ranges and its outcome. */
import { sameBytes } from '../basics/bytes';
import { type Range, RangeSet } from '../basics/ranges';
import { windowsOver } from '../format/window';
import type { Container } from '../survey/container';
import { mayGoOn } from '../survey/size';
import type { ContentPass } from './content-pass';
import { type Doubt, doubtAfter, showsOtherEncoding } from './doubts';
import { Fingerprints } from './fingerprints';
import type { ReadPolicy } from './read-policy';
import { type Grades, gradeSlots } from './trust';

export type Outcome = 'verified' | 'unverified' | 'partial';

/**
 * - `mismatch`: the hash differs, and what is known to be missing does not explain it.
 * - `incomplete`: it differs, as it must with content lost or guessed.
 * - `absent`: there is none to compare with.
 */
export type HashState = 'match' | 'mismatch' | 'incomplete' | 'absent';

/** The best that can be had from a container, and how sure it is. */
export interface Assessment {
  outcome: Outcome;
  hash: HashState;
  /** What the content hashes to, if a hash is stored. */
  digest?: Uint8Array;
  contentSize: number;
  /** The ranges of the content that are not trusted. */
  lost: Range[];
  /** The part of those that has no bytes at all. */
  absent: RangeSet;
  grades: Grades;
  /** Why blocks that pass their checks are not trusted, if any are not. */
  doubt?: Doubt['cause'];
  /** Whether blocks of another encoding were seen, and no hash has told them from the right ones. */
  mayMixEncodings: boolean;
  /** Sets whose reading took a search among damaged blocks, and may change if only some are repaired. */
  fragileSets: RangeSet;
  /** Whether the pass met valid blocks that the survey had not found. */
  hasGains: boolean;
  /** Reading with this gives the content again, wherever the fingerprints agree. */
  policy: ReadPolicy;
  fingerprints: Fingerprints;
}

/** Slots are turned into content ranges this many sets at a time, which bounds the sorting. */
const SETS_AT_ONCE = 1 << 12;

/** The part of the content that the data blocks among `slots` carry. */
function contentOf({ layout, setCount }: Container, slots: RangeSet, size: number): RangeSet {
  const content = new RangeSet();
  if (slots.size === 0) return content;
  for (const window of windowsOver(layout, 0, setCount, SETS_AT_ONCE)) {
    const starts: number[] = [];
    for (const [cell, slot] of window.cellsOf(slots)) {
      const row = layout.rowOf(layout.sequenceAt(slot));
      if (row < layout.dataShards) starts.push(layout.contentOffset(window.setAt(cell), row));
    }
    for (const start of starts.sort((a, b) => a - b))
      content.add(start, Math.min(start + layout.payloadSize, size));
  }
  return content;
}

export function conclude(pass: ContentPass): Assessment {
  const {
    container,
    size: contentSize,
    policy,
    digest,
    fingerprints,
    fragileSets,
    hasGains,
  } = pass;
  const doubt = pass.matches ? undefined : doubtAfter(container, pass);
  const grades = gradeSlots(container, pass, doubt?.slots);
  const absent = pass.matches ? new RangeSet() : pass.absent;
  const common = {
    digest,
    contentSize,
    grades,
    absent,
    policy,
    fingerprints,
    fragileSets,
    hasGains,
  };
  if (pass.matches)
    return { ...common, outcome: 'verified', hash: 'match', lost: [], mayMixEncodings: false };

  const lost = doubt?.isTotal
    ? new RangeSet([[0, contentSize]])
    : contentOf(container, grades.untrusted, contentSize);
  if (container.sizeDoubt === 'unsupported')
    lost.add(contentSize, container.metadata?.fields.contentSize);
  const isUnexplained = doubt?.isTotal && doubt.cause !== 'shard-counts';
  const differing = isUnexplained || lost.size === 0 ? 'mismatch' : 'incomplete';
  const isWhole = !digest && lost.size === 0 && !doubt?.isTotal && !mayGoOn(container);
  return {
    ...common,
    outcome: isWhole ? 'unverified' : 'partial',
    hash: digest ? differing : 'absent',
    lost: [...lost],
    doubt: grades.onlyDoubted.size > 0 || doubt?.isTotal ? doubt?.cause : undefined,
    mayMixEncodings: showsOtherEncoding(container, pass),
  };
}

/** For a pass over a part of the content, of which the stored hash says nothing. */
export function concludePart(pass: ContentPass, part: Range): Assessment {
  if (pass.matches) return conclude(pass);
  pass.digest = undefined;
  const whole = conclude(pass);
  const [start, end] = [part[0], Math.min(part[1], pass.size)];
  const lost = [...new RangeSet(whole.lost).within(start, end)];
  const outcome = lost.length > 0 ? 'partial' : 'unverified';
  return { ...whole, outcome, lost, contentSize: Math.max(0, end - start) };
}

/**
 * For an output that earlier runs wrote to as well. `kept` are its bytes that this pass would have
 * had otherwise, and `digest` is the hash of all of it, if one is stored.
 */
export function concludeMerged(
  { hash }: Container,
  pass: Assessment,
  kept: RangeSet,
  digest?: Uint8Array,
): Assessment {
  const merged = { ...pass, digest };
  if (hash && digest && sameBytes(digest, hash.digest))
    return { ...merged, outcome: 'verified', hash: 'match', lost: [] };
  if (kept.size > 0) {
    const lost = [...kept.union(new RangeSet(pass.lost))];
    return { ...merged, outcome: 'partial', hash: hash ? 'incomplete' : 'absent', lost };
  }
  if (pass.outcome !== 'verified') return merged;
  return { ...merged, outcome: 'partial', hash: 'mismatch', lost: [[0, pass.contentSize]] };
}
