/**
 * Sums up the damage by set, for a map that can show only some of the sets.
 *
 * A run of slots in one row of a group touches a run of sets, and a run over whole groups touches
 * all their sets alike. So the work grows with the runs of damage, and not with the container.
 */
import { type Range, RangeSet } from '../basics/ranges';
import type { Layout } from '../format/layout';
import { gradesOf, type Subject } from '../recovery/subject';
import { spareOf } from './cells';
import type { SetDamage, SetRuns } from './questions';

/** Runs are joined until there are about so few, which is finer than a scrollbar can show. */
const MOST_RUNS = 512;

interface Hit {
  sets: Range;
  /** How many blocks of each of these sets are hit. */
  blocks: number;
}

/** The pieces of `slots`, in the order of the file. Several of them may hit one set. */
function* piecesOf(layout: Layout, slots: RangeSet): Generator<Hit> {
  const { groupWidth, setSize } = layout;
  for (const [start, end] of slots.without(layout.metadataSlotSet())) {
    for (let slot = start; slot < end;) {
      const sequence = layout.sequenceAt(slot);
      const set = layout.setOf(sequence);
      const column = set % groupWidth;
      const startsGroup = column === 0 && layout.rowOf(sequence) === 0;
      const groups = startsGroup ? Math.floor((end - slot) / (groupWidth * setSize)) : 0;
      const count = groups > 0 ? groups * groupWidth : Math.min(end - slot, groupWidth - column);
      const blocks = groups > 0 ? setSize : 1;
      yield { sets: [set, set + count], blocks };
      slot += count * blocks;
    }
  }
}

/** Every set that has blocks among `slots`, once and in order. */
function* hitsOf(layout: Layout, slots: RangeSet): Generator<Hit> {
  /** For one group: by how much the count of blocks changes at each set. */
  const changes = new Map<number, number>();
  function* addUp(): Generator<Hit> {
    const edges = [...changes.keys()].sort((a, b) => a - b);
    let blocks = 0;
    for (const [i, edge] of edges.entries()) {
      blocks += changes.get(edge)!;
      if (blocks > 0) yield { sets: [edge, edges[i + 1]], blocks };
    }
    changes.clear();
  }
  let groupEnd = 0;
  for (const { sets, blocks } of piecesOf(layout, slots)) {
    const [first, end] = sets;
    if (first >= groupEnd) yield* addUp();
    groupEnd = first - (first % layout.groupWidth) + layout.groupWidth;
    changes.set(first, (changes.get(first) ?? 0) + blocks);
    changes.set(end, (changes.get(end) ?? 0) - blocks);
  }
  yield* addUp();
}

function runsOf(sets: RangeSet, setCount: number): SetRuns {
  const smallestGap = Math.floor(setCount / MOST_RUNS);
  const runs: Range[] = [];
  for (const [first, end] of sets) {
    const last = runs.at(-1);
    if (last && first - last[1] < smallestGap) last[1] = end;
    else runs.push([first, end]);
  }
  return { count: sets.size, runs };
}

export function setDamageOf(subject: Subject): SetDamage {
  const { layout, health, setCount } = subject.container;
  const { wrong, untrusted } = gradesOf(subject);
  const faulty = health.missing.union(wrong);
  const [damaged, lost] = [new RangeSet(), new RangeSet()];
  let weakest: { set: number; spare: number } | undefined;
  for (const { sets, blocks } of hitsOf(layout, faulty)) {
    damaged.add(...sets);
    const [set] = sets;
    // Padding costs no spare, and only the last set has any.
    const spare = set === setCount - 1 ? spareOf(subject, set) : layout.parityShards - blocks;
    if (!weakest || spare < weakest.spare) weakest = { set, spare };
  }
  for (const { sets } of hitsOf(layout, untrusted.intersection(health.used))) lost.add(...sets);
  return {
    damaged: runsOf(damaged.union(lost), setCount),
    lost: runsOf(lost, setCount),
    weakest: weakest && {
      ...weakest,
      slot: layout.slotsOfSet(weakest.set).find((slot) => faulty.has(slot))!,
    },
  };
}
