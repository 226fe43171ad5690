import { type Layout, type Range, RangeSet } from '../../core/common';

/** The bytes of the file that the map shows. */
export interface Viewport {
  /** From the first of them to the last. */
  span: Range;
  /** Present where a group is shown in part, so that other sets' blocks lie between them. */
  pieces?: Range[];
}

/** Where the sets `[first, end)` lie, in a container of `setCount` sets that starts its file. */
export function bytesOfSets(layout: Layout, [first, end]: Range, setCount: number): Viewport {
  const { blockSize, groupWidth, setSize } = layout;
  const addressOf = (set: number, row: number): number =>
    layout.slotOf(layout.sequenceOf(set, row)) * blockSize;
  const bytes = new RangeSet();
  let cutsGroup = false;
  for (let group = first - (first % groupWidth); group < end; group += groupWidth) {
    const groupEnd = Math.min(group + groupWidth, setCount);
    const [from, last] = [Math.max(first, group), Math.min(end, groupEnd) - 1];
    if (from === group && last === groupEnd - 1) {
      // The first metadata block comes before every set, and counts as part of the first group.
      bytes.add(group === 0 ? 0 : addressOf(from, 0), addressOf(last, setSize - 1) + blockSize);
      continue;
    }
    cutsGroup = true;
    for (let row = 0; row < setSize; row++)
      bytes.add(addressOf(from, row), addressOf(last, row) + blockSize);
  }
  const pieces = [...bytes];
  return {
    span: [pieces.at(0)?.[0] ?? 0, pieces.at(-1)?.[1] ?? 0],
    pieces: cutsGroup ? pieces : undefined,
  };
}
