/** A file as it was before some fault added or dropped bytes all through it. The file is only read. */
import type { NumberList } from '../../basics/number-list';
import { firstIndex, type Range } from '../../basics/ranges';
import { shrank, type UndoneShift } from '../../io/media';
import { readFully, type Source, type Unreadable, wrapSource } from '../../io/source';

/** At each of the ascending `offsets` of a file, `removed` bytes give way to `zeros` zero bytes. */
export interface Splices {
  offsets: NumberList;
  removed: number;
  zeros: number;
}

export function splicedSource(
  source: Source,
  { offsets, removed, zeros }: Splices,
  undoneShift: UndoneShift,
): Source {
  const growth = zeros - removed;
  const size = source.size + offsets.length * growth;
  /** Where a splice lies in the result. One past the last is the end. */
  const placeOf = (i: number): number => (i < offsets.length ? offsets.at(i) + i * growth : size);
  const splicesBefore = (position: number): number =>
    firstIndex(offsets.length, (i) => placeOf(i) + zeros > position);

  async function read(position: number, into: Uint8Array): Promise<number> {
    const end = Math.min(position + into.length, size);
    if (end <= position) return 0;
    const [first, last] = [splicesBefore(position), splicesBefore(end)];
    const from = Math.min(position, placeOf(first)) - first * growth;
    const stored = new Uint8Array(Math.min(end, placeOf(last)) - last * growth - from);
    const count = await readFully(source, from, stored);
    if (count < stored.length) throw shrank(source, from + count);
    into.fill(0, 0, end - position);
    for (let i = first, at = position; at < end; i++) {
      const [next, shift] = [placeOf(i), i * growth + from];
      if (next > at) into.set(stored.subarray(at - shift, next - shift), at - position);
      at = next + zeros;
    }
    return end - position;
  }

  const inFile = (position: number): number => position - splicesBefore(position) * growth;
  const inResult = (offset: number): number =>
    offset + firstIndex(offsets.length, (i) => offsets.at(i) >= offset) * growth;

  function* notKept(start: number, end: number): Generator<Range> {
    for (const [from, to] of source.notKept?.(inFile(start), inFile(end)) ?? [])
      yield [inResult(from), inResult(to)];
  }

  function* unreadable(start: number, end: number): Generator<Unreadable> {
    for (const { range, reason } of source.unreadable?.(inFile(start), inFile(end)) ?? [])
      yield { range: [inResult(range[0]), inResult(range[1])], reason };
  }
  return Object.assign(wrapSource(source, { size, read, notKept, unreadable }), { undoneShift });
}
