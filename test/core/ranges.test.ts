import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NumberList } from '../../core/basics/number-list';
import { RangeCollector, RangeSet, upTo } from '../../core/basics/ranges';
import { Extents } from '../../core/survey/extents';
import { SlotIndex } from '../../core/survey/slot-index';
import { runs } from '../helpers/arbitraries';
import { seeded } from '../helpers/random';

const membersOf = (ranges) => {
  const members = new Set(ranges.flatMap(([start, end]) => upTo(end - start, start)));
  return [...members].sort((a, b) => a - b);
};

test('a RangeSet holds what a Set would', () => {
  const range = fc.tuple(fc.nat(60), fc.nat(8)).map(([start, length]) => [start, start + length]);
  fc.assert(
    fc.property(fc.array(range), (pieces) => {
      const ranges = new RangeSet(pieces);
      const members = membersOf(pieces);
      expect([...ranges.values()]).toEqual(members);
      expect(ranges.size).toBe(members.length);
      expect(new RangeSet(ranges.holes(0, 70)).size).toBe(70 - members.length);

      const collector = new RangeCollector();
      for (const piece of pieces) collector.add(...piece);
      expect([...collector.toSet()]).toEqual([...ranges]);
    }),
    runs(200),
  );
});

test('so does one that is long enough to be packed, and is then added to anywhere', () => {
  const random = seeded(1);
  const pieces = upTo(30_000).map((i) => {
    const start = i % 500 ? 8 * i + random.below(4) : random.below(8 * i);
    return [start, start + 1 + random.below(i % 500 ? 4 : 100)];
  });
  const ranges = new RangeSet(pieces);
  const members = membersOf(pieces);
  expect([...ranges.values()]).toEqual(members);
  expect(upTo(250_000).filter((value) => ranges.has(value))).toEqual(members);
});

test.each([
  ['equal', () => 7],
  ['evenly spaced', (i) => 2 ** 40 + 512 * i],
  ['falling through zero', (i, random) => 9000 - 3 * i - random.below(3)],
  ['scattered', (_, random) => random.below(2 ** 32)],
  [
    'huge, of both signs',
    (_, random) => (random.below(2 ** 26) - 2 ** 25) * (2 ** 26 - 1) + random.below(2),
  ],
  ['not all integers', (i) => [Infinity, 0.5, 2 ** 60][i % 5000] ?? i],
])('a NumberList gives back numbers that are %s', (_, valueAt) => {
  const random = seeded(1);
  const values = upTo(20_000).map((i) => valueAt(i, random));
  const list = new NumberList();
  for (const value of values) list.push(value);
  const listed = () => upTo(list.length).map((i) => list.at(i));
  expect(listed()).toEqual(values);
  expect([list.at(-1), list.at(values.length)]).toEqual([NaN, NaN]);
  list.replace(4000, 9000, 1);
  expect(listed()).toEqual(values.toSpliced(4000, 5000, 1));
});

test('a SlotIndex that is sorted in slices finds every copy of every block', () => {
  const slots = seeded(1).shuffled([...upTo(70_000), ...upTo(100, 500), 2 ** 32 - 1]);
  const extents = new Extents(512);
  slots.forEach((slot, i) => extents.add(512 * i, slot, 1));
  const index = new SlotIndex(extents);
  expect(slots.filter((slot, i) => !index.addressesOf(slot).includes(512 * i))).toEqual([]);
  expect([...index.slotsWithCopies(2)]).toEqual([[500, 600]]);
});
