/** E01 segments of several GiB. Only the bytes that are read exist. */
import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { diskFiles } from '../../core/disk';
import { adler32 } from '../../core/evidence/inflate';
import { withOpenSources } from '../../core/jobs';
import { upTo } from '../../core/basics/ranges';
import { same } from '../helpers/containers';

const MIB = 1 << 20;
const DESCRIPTOR = 76;
const IS_COMPRESSED = 2 ** 31;

const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const long = (value) => words(value % 2 ** 32, value / 2 ** 32);
const padded = (length, ...parts) => Buffer.concat(parts, length);
const sealed = (bytes) => Buffer.concat([bytes, words(adler32(bytes))]);
const chunkAt = (index) => Buffer.alloc(MIB, `chunk ${index};`);

/** One segment, with so many chunks of 1 MiB in each table. The fourth chunk of each is compressed. */
function segment(counts) {
  const parts = [];
  let size = 0;
  const add = (length, make) => parts.push({ start: size, end: (size += length), make });
  function section(type, body = Buffer.alloc(0)) {
    const descriptor = describe(type, size + DESCRIPTOR + body.length);
    add(DESCRIPTOR + body.length, () => Buffer.concat([descriptor, body]));
  }
  const describe = (type, next) => sealed(padded(72, padded(16, Buffer.from(type)), long(next)));

  const total = counts.reduce((sum, count) => sum + count);
  add(13, () => Buffer.from('EVF\t\r\n\xff\0\x01\x01\0\0\0', 'latin1'));
  section(
    'volume',
    sealed(padded(1048, words(1, total, MIB / 512, 512), long((total * MIB) / 512))),
  );
  let first = 0;
  for (const count of counts) {
    const base = size;
    add(DESCRIPTOR, () => describe('sectors', end));
    const entries = upTo(count, first).map((index, i) => {
      const entry = size - base;
      const packed = i === 3 && deflateSync(chunkAt(index));
      add(packed ? packed.length : MIB + 4, () => packed || sealed(chunkAt(index)));
      return entry + (packed ? IS_COMPRESSED : 0);
    });
    const end = size;
    const header = sealed(padded(20, words(count, 0), long(base)));
    section('table', Buffer.concat([header, sealed(words(...entries))]));
    first += count;
  }
  section('done');

  async function read(position, into) {
    const part = parts.find(({ end }) => end > position);
    return part ? part.make().copy(into, 0, position - part.start) : 0;
  }
  return { name: 'large.E01', size, read, close: async () => {} };
}

test.each([
  ['tables whose base lies past 2 GiB and 4 GiB', [2000, 2000, 2000, 100]],
  ['one table whose offsets run on into the bit for compression', [2200]],
])('an E01 with %s gives the right chunks', async (_, counts) => {
  const files = { ...diskFiles, open: async () => segment(counts) };
  await withOpenSources([{ files, path: 'large.E01' }], {}, async ([source]) => {
    const chunks = source.size / MIB;
    expect([source.evidence.kind, source.evidence.problems]).toEqual(['e01', []]);
    for (const index of [3, 2003, ...upTo(6, 2046), 4003, 4100, 6003, chunks - 1]) {
      if (index >= chunks) continue;
      const bytes = Buffer.alloc(MIB);
      await source.read(index * MIB, bytes);
      expect(same(bytes, chunkAt(index)), `chunk ${index}`).toBe(true);
    }
    expect([...source.unreadable(0, source.size)]).toEqual([]);
  });
});
