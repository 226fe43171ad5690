import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encode, inspect, MemoryFile, openContent, planProtection } from '../../core';
import { anyGeometry, blocks, runs, seed, sizeFor } from '../helpers/arbitraries';
import { inspected, recovered, same, Specimen } from '../helpers/containers';
import { SparseFile } from '../helpers/faults';
import { seeded } from '../helpers/random';

test('any content in any geometry comes back verified from a healthy container', async () => {
  await fc.assert(
    fc.asyncProperty(anyGeometry, blocks(0, 200), seed, async (geometry, count, s) => {
      const { bytes, content } = await Specimen.of(sizeFor(geometry, count), geometry, s);
      expect(bytes.length).toBe(planProtection(content.length, geometry).containerSize);
      const result = await recovered(bytes);
      expect([result.outcome, same(result.bytes, content)]).toEqual(['verified', true]);
      const { verdict, findings, containers } = await inspected(bytes);
      expect({ verdict, findings }).toEqual({ verdict: 'healthy', findings: [] });
      expect(containers[0].burst?.level).toBe(geometry.burst);
    }),
    runs(60),
  );
});

test.each([
  [{}, 2_500_000],
  [{ burst: 0 }, 1_200_000],
  [{ burst: 3000 }, 1_800_000],
  [{ version: 19, dataShards: 128, parityShards: 128, burst: 3 }, 2_200_000],
  [{ version: 2 }, 1_100_000],
  [{}, 0],
])('a stream in small pieces gives the same bytes as a file: %j', async (options, size) => {
  const { content, original, uid } = await Specimen.of(size, options);
  const random = seeded(2);
  let offset = 0;
  const stream = {
    name: 'stream',
    async read(position, into) {
      expect(position).toBe(offset);
      const piece = content.subarray(
        offset,
        offset + Math.min(into.length, 1 + random.below(200_000)),
      );
      into.set(piece);
      offset += piece.length;
      return piece.length;
    },
  };
  const sink = new MemoryFile();
  await encode(stream, sink, { ...options, uid, fileName: 'in.bin', containerTime: 1.7e9 });
  expect(same(sink.bytes, original)).toBe(true);
  expect(same((await recovered(original)).bytes, content)).toBe(true);
});

test('offsets past 4 GiB work, and a huge burst level needs no whole group', async () => {
  const content = seeded(3).bytes(20_000);
  const file = new SparseFile();
  await encode(new MemoryFile(content), file, {
    version: 19,
    dataShards: 2,
    parityShards: 1,
    burst: 530_000,
  });
  expect(file.size).toBeGreaterThan(2 ** 32);
  await file.write(4096, new Uint8Array(4096));
  const { verdict, containers } = await inspect([file]);
  expect([verdict, containers[0].burst.level, containers[0].hashState]).toEqual([
    'repairable',
    530_000,
    'match',
  ]);
  const bytes = new Uint8Array(content.length);
  await (await openContent([file])).read(0, bytes);
  expect(same(bytes, content)).toBe(true);
}, 60_000);

test.each([
  [{ version: 4 }, /version must be/],
  [{ dataShards: 0 }, /data shards/],
  [{ dataShards: 200, parityShards: 57 }, /2 to 256/],
  [{ burst: -1 }, /burst level/],
  [{ uid: 'xyz' }, /12 hex digits/],
  [{ hash: 'md5' }, /Unknown hash/],
  [{ version: 18, fileName: 'x'.repeat(60) }, /does not fit/],
])('%j is refused before anything is written', async (options, message) => {
  const sink = new MemoryFile();
  await expect(encode(new MemoryFile(new Uint8Array(10)), sink, options)).rejects.toThrow(message);
  expect(sink.size).toBe(0);
});

test('content past the last sequence number is refused at once', async () => {
  const huge = { name: 'huge', size: 2 ** 32 * 112, read: () => expect.unreachable() };
  await expect(encode(huge, new MemoryFile(), { version: 2 })).rejects.toMatchObject({
    code: 'past-limit',
  });
});
