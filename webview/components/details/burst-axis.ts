import { upTo } from '../../../core/common';

/** The levels up to 24 are always tried, so the axis is never shorter. */
const SHORTEST = { last: 24, ticks: [0, 6, 12, 18, 24] };
/** More labels than this, after the 0, do not fit the details pane. */
const MOST_STEPS = 4;
/** A level that fits less than this share of what the best fits does not stretch the axis. */
const RIVAL_SHARE = 0.5;

/** A linear axis of the levels 0 to `last`. */
export interface BurstAxis {
  last: number;
  ticks: number[];
}

/** It reaches the level in use, the best one, and a close second. `candidates` has the best first. */
export function burstAxis(
  [best, next]: { level: number; fits: number }[],
  level: number,
): BurstAxis {
  const isClose = next.fits > 0 && next.fits >= RIVAL_SHARE * best.fits;
  const highest = Math.max(level, best.level, isClose ? next.level : 0);
  if (highest <= SHORTEST.last) return SHORTEST;
  const power = 10 ** Math.floor(Math.log10(highest / MOST_STEPS));
  const step = [1, 2, 5, 10]
    .map((factor) => factor * power)
    .find((each) => each * MOST_STEPS > highest)!;
  // The axis goes on past the highest level, whose neighbour is often the next best.
  const steps = Math.floor(highest / step) + 1;
  return { last: steps * step, ticks: upTo(steps + 1).map((i) => i * step) };
}
