import type { View } from '../../io/source';
import type { Range } from '../../basics/ranges';

const GAP_REASON = 'stands in for what could not be unpacked';

/** All of `first`, an unreadable gap up to `at`, and there `second` from its offset `from` on. */
export function joinViews(first: View, at: number, second: View, from: number): View {
  const shift = at - from;
  const gapIn = (start: number, end: number): Range[] =>
    start < at && end > first.size && at > first.size
      ? [[Math.max(start, first.size), Math.min(end, at)]]
      : [];
  const inFirst = (start: number, end: number): Range => [
    Math.min(start, first.size),
    Math.min(end, first.size),
  ];
  function* rangesOf(key: 'unallocated' | 'notKept', start: number, end: number): Generator<Range> {
    yield* first[key]?.(...inFirst(start, end)) ?? [];
    if (key === 'unallocated') yield* gapIn(start, end);
    if (end <= at) return;
    for (const [a, b] of second[key]?.(Math.max(start - shift, from), end - shift) ?? [])
      yield [a + shift, b + shift];
  }
  return {
    size: second.size + shift,
    unallocated: (start, end) => rangesOf('unallocated', start, end),
    notKept: (start, end) => rangesOf('notKept', start, end),
    unreadable: (start, end) => [
      ...(first.unreadable?.(...inFirst(start, end)) ?? []),
      ...gapIn(start, end).map((range) => ({ range, reason: GAP_REASON })),
    ],
    async read(position, into) {
      if (position < first.size) return first.read(position, into);
      if (position >= at) return second.read(position - shift, into);
      return into.subarray(0, at - position).fill(0).length;
    },
  };
}
