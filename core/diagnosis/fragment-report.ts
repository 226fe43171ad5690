import { memoized } from '../basics/memoized';
import { appendRun, type SequenceRun, sequenceRuns } from '../format/sequence-runs';
import type { Container } from '../survey/container';
import { type Fragment, fragmentsOf, holesIn } from '../survey/fragments';

/** A stretch of one source in which a container's blocks lie as they do in its own file. */
export interface FragmentReport {
  source: string;
  /** Bytes within `source`, from the first block that was seen to the last. */
  offset: number;
  length: number;
  /** How many blocks belong in it, and how many of those are valid there. */
  blocks: number;
  validBlocks: number;
  /** The numbers of the blocks that belong in it. 0 stands for any number of metadata copies. */
  sequences: SequenceRun[];
}

export interface FragmentList {
  /** In the order of the sources and of their offsets. Of very many, only the first are listed. */
  fragments: FragmentReport[];
  fragmentCount: number;
}

/** The list ends at whichever comes first. That keeps a shuffled container's report under 1 MB. */
const MOST_FRAGMENTS = 1000;
const MOST_RUNS = 5000;

function extend(report: FragmentReport, container: Container, fragment: Fragment): void {
  const { placement, layout, health, shardBasis } = container;
  const isUnknown = shardBasis === 'unknown';
  const blocksIn = (from: number, to: number): number =>
    isUnknown ? to - from : health.used.countWithin(from, to);
  const { slot, endSlot } = fragment;
  report.length += fragment.end - fragment.start;
  report.blocks += blocksIn(slot, endSlot);
  report.validBlocks += blocksIn(slot, endSlot);
  for (const hole of holesIn(placement, fragment))
    report.validBlocks -= blocksIn(hole.slot, hole.endSlot);
  for (const run of sequenceRuns(layout, isUnknown ? endSlot : container.setCount, slot, endSlot))
    appendRun(report.sequences, run);
}

function list(container: Container): FragmentList {
  // The slots of a shard, or of a container of unknown shape, do not say which block comes next.
  const goesByTouch = container.isSplit || container.shardBasis === 'unknown';
  const fragments: FragmentReport[] = [];
  let [fragmentCount, runs] = [0, 0];
  let previous: Fragment | undefined;
  let open: FragmentReport | undefined;
  for (const fragment of fragmentsOf(container)) {
    const { part, start } = fragment;
    if (!goesByTouch || previous?.part !== part || previous.end !== start) {
      runs += open?.sequences.length ?? 0;
      open = undefined;
      if (fragmentCount++ < MOST_FRAGMENTS && runs < MOST_RUNS) {
        const place = { source: part.source.name, offset: start - part.start, length: 0 };
        fragments.push((open = { ...place, blocks: 0, validBlocks: 0, sequences: [] }));
      }
    }
    if (open) extend(open, container, fragment);
    if (open && open.sequences.length > MOST_RUNS) {
      [open, runs] = [undefined, Infinity];
      fragments.pop();
    }
    previous = fragment;
  }
  return { fragments, fragmentCount };
}

export const listFragments = memoized(list);
