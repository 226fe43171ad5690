import { RangeSet } from '../basics/ranges';
import { printable } from '../basics/text';
import type { Source } from '../io/source';
import type { Opening } from './format';

/** A problem for each run of segments that are missing. */
export function missingSegments(
  image: Source,
  numbers: readonly number[],
  nameOf: (number: number) => string,
  opening: Opening,
): string[] {
  const runs = new RangeSet(numbers.map((number) => [number, number + 1]));
  for (const [first] of runs) opening.noteMissing(nameOf(first));
  return [...runs].map(([first, end]) =>
    printable(
      end === first + 1
        ? `Segment ${nameOf(first)} is missing from ${image.name}`
        : `Segments ${nameOf(first)} ${end === first + 2 ? 'and' : 'to'} ${nameOf(end - 1)} are missing from ${image.name}`,
    ),
  );
}
