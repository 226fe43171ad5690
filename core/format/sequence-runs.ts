/**
 * Says which sequence numbers some consecutive slots hold, in few words. Interleaving makes them more
 * than one range: whole groups give a range, but each row of a part of a group gives every n-th number.
 */
import type { Layout } from './layout';

/** The numbers `first`, `first + step` and so on, up to and including `last`. 0 is metadata. */
export interface SequenceRun {
  first: number;
  last: number;
  step: number;
}

/** Adds a run to the list, or makes the last one longer if it goes on from there. */
export function appendRun(runs: SequenceRun[], run: SequenceRun): void {
  const previous = runs.at(-1);
  const step = run.first - (previous?.last ?? Infinity);
  const fits = (each: SequenceRun): boolean => each.first === each.last || each.step === step;
  if (previous && step > 0 && (previous.first > 0 || step === 1) && fits(previous) && fits(run))
    Object.assign(previous, { last: run.last, step });
  else runs.push({ ...run, step: run.first === run.last ? 1 : run.step });
}

/** The numbers in the slots `[from, to)` of a container of so many sets. Gaps have none. */
export function sequenceRuns(
  layout: Layout,
  sets: number,
  from: number,
  to: number,
): SequenceRun[] {
  const { groupWidth, setSize } = layout;
  const runs: SequenceRun[] = [];
  if (layout.metadataSlots().some((slot) => from <= slot && slot < to))
    runs.push({ first: 0, last: 0, step: 1 });
  const end = Math.min(to, layout.slotCount(sets));
  // The first set whose group does not end within the slots.
  const setAfter = layout.setOf(layout.sequenceAt(end));
  const wholeSets =
    end === layout.slotCount(sets) ? sets : Math.max(0, setAfter - (setAfter % groupWidth));
  for (let slot = from; slot < end;) {
    const first = layout.sequenceAt(slot);
    const set = layout.setOf(first);
    const column = set % groupWidth;
    if (first === 0) slot++;
    else if (column === 0 && layout.rowOf(first) === 0 && set < wholeSets) {
      appendRun(runs, { first, last: wholeSets * setSize, step: 1 });
      slot = layout.slotCount(wholeSets);
    } else {
      const count = Math.min(groupWidth - column, end - slot, sets - set);
      if (count > 0) appendRun(runs, { first, last: first + (count - 1) * setSize, step: setSize });
      slot += groupWidth - column;
    }
  }
  return runs;
}

/** More runs than this are summed up by their lowest and highest number. */
const MOST_RUNS_NAMED = 3;

/** "0–63", "5–137 in steps of 12", or "within 3–290". */
export function describeSequences(runs: readonly SequenceRun[]): string {
  if (runs.length > MOST_RUNS_NAMED) {
    const lowest = runs.reduce((least, { first }) => Math.min(least, first || Infinity), Infinity);
    const highest = runs.reduce((most, { last }) => Math.max(most, last), 0);
    const metadata = runs.some(({ first }) => first === 0) ? '0 and ' : '';
    return `${metadata}within ${lowest}–${highest}`;
  }
  return runs
    .map(({ first, last, step }) => {
      if (first === last) return String(first);
      if (last - first === step && step > 1) return `${first}, ${last}`;
      const range = `${first}–${last}`;
      return step === 1 ? range : `${range} in steps of ${step}`;
    })
    .join(', ');
}
