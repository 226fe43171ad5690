import type { View } from '../../io/source';
import type { Range } from '../../ranges';

/** All of `first`, and then `second` from its offset `from` on. */
export function joinViews(first: View, second: View, from: number): View {
  const shift = first.size - from;
  const size = second.size + shift;
  const rangesOf = (key: 'unallocated' | 'notKept') =>
    function* (start: number, end: number): Generator<Range> {
      yield* first[key]?.(Math.min(start, first.size), Math.min(end, first.size)) ?? [];
      if (end <= first.size) return;
      for (const [a, b] of second[key]?.(Math.max(start - shift, from), end - shift) ?? [])
        yield [a + shift, b + shift];
    };
  return {
    size,
    unallocated: rangesOf('unallocated'),
    notKept: rangesOf('notKept'),
    unreadable: (start, end) => first.unreadable?.(start, Math.min(end, first.size)) ?? [],
    read: (position, into) =>
      position < first.size ? first.read(position, into) : second.read(position - shift, into),
  };
}
