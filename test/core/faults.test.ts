import { Worker } from 'node:worker_threads';
import { expect, test, vi } from 'vitest';
import { encode, inspect, MemoryFile, rebuild, recover, sort } from '../../core';
import { freePath } from '../../core/io/files';
import { createHasher } from '../../core/io/hasher';
import { probeSize } from '../../core/io/node/device';
import { runJob } from '../../core/jobs/runner/run';
import { same, sources, Specimen } from '../helpers/containers';
import { systemError, withBadSectors } from '../helpers/faults';
import { seeded } from '../helpers/random';

const OPERATIONS = {
  encode: ({ content }, sink, task) => encode(new MemoryFile(content), sink, task),
  recover: ({ bytes }, sink, task) => recover(sources(bytes), sink, task),
  rebuild: ({ bytes }, sink, task) => rebuild(sources(bytes), sink, task),
  sort: ({ bytes }, sink, task) => sort(sources(bytes), sink, task),
};
const large = Specimen.of(5_000_000);

test.each(Object.keys(OPERATIONS))(
  '%s passes on a failed write, once no other is under way',
  async (name) => {
    for (const fatal of [0, 2, 4]) {
      let [started, settled] = [0, 0];
      const write = async () => {
        const failing = started++ === fatal;
        await new Promise((resolve) => setTimeout(resolve, failing ? 0 : 5));
        settled++;
        if (failing) throw systemError('ENOSPC');
      };
      await expect(OPERATIONS[name](await large, { write, truncate: write })).rejects.toMatchObject(
        { code: 'ENOSPC' },
      );
      expect(settled).toBe(started);
    }
  },
);

test.each(Object.keys(OPERATIONS))('%s stops on a cancel', async (name) => {
  const controller = new AbortController();
  const task = { signal: controller.signal, onProgress: () => controller.abort() };
  await expect(OPERATIONS[name](await large, new MemoryFile(), task)).rejects.toMatchObject({
    code: 'cancelled',
  });
});

test('short reads change nothing', async () => {
  const c = (await Specimen.of(60_000)).zero(30, 10);
  const [file, sink, random] = [new MemoryFile(c.bytes), new MemoryFile(), seeded(1)];
  const read = (position, into) => file.read(position, into.subarray(0, 1 + random.below(700)));
  expect((await recover([{ name: 'slow', size: file.size, read }], sink)).outcome).toBe('verified');
  expect(same(sink.bytes, c.content)).toBe(true);
});

test('a source that is shorter than it said is an error, not damage', async () => {
  const file = new MemoryFile((await Specimen.of(60_000)).bytes);
  const shrunk = { name: 'shrunk', size: file.size + 512, read: file.read.bind(file) };
  await expect(inspect([shrunk])).rejects.toMatchObject({ code: 'source-changed' });
  await expect(encode(shrunk, new MemoryFile())).rejects.toMatchObject({ code: 'source-changed' });
});

test('content that cannot be read is never encoded as zeros', async () => {
  await expect(
    encode(withBadSectors(new Uint8Array(9000), [[5000, 5001]]), new MemoryFile()),
  ).rejects.toMatchObject({ code: 'EIO' });
});

test.each([0, 1, 511, 512, 513, 4096, 7 * 2 ** 40 + 1024])(
  'the end of a device of %i bytes is found by reading',
  async (size) => {
    const read = async (position, into) => {
      if (position === 512 * 3 && size > 4096) throw systemError('EIO');
      return Math.max(0, Math.min(into.length, size - position));
    };
    expect(await probeSize(read)).toBe(size);
  },
);

test('a hashing thread that dies is an error, not a hang', async () => {
  const post = vi.spyOn(Worker.prototype, 'postMessage').mockImplementation(function () {
    void this.terminate();
  });
  const hasher = await createHasher('sha256', Infinity);
  await hasher.update(new Uint8Array(20 << 20));
  await expect(hasher.digest()).rejects.toThrow(/thread died/);
  post.mockRestore();
});

test('no output is named until all are stored', async () => {
  const named = [];
  const create = async (path) => ({
    flush: () => (path === 'c' ? Promise.reject(systemError('ENOSPC')) : undefined),
    commit: async () => named.push(path),
    discard: async () => undefined,
  });
  const files = { create, open: vi.fn(), canonicalPath: async (path) => path };
  const outputs = ['a', 'b', 'c'].map((path) => ({ files, path }));
  const run = runJob({ outputs, options: {} }, async () => undefined);
  await expect(run).rejects.toMatchObject({ code: 'ENOSPC' });
  expect(named).toEqual([]);
});

test.each([
  ['in.d/photo.jpg', 'in.d/photo-2.jpg'],
  ['in.d/.profile', 'in.d/.profile-2'],
  ['in.d/a.tar.gz', 'in.d/a.tar-2.gz'],
  [`in.d/${'x'.repeat(251)}.jpg`, `in.d/${'x'.repeat(249)}-2.jpg`],
])('a taken name is numbered, and still fits (%#)', async (taken, free) => {
  expect(await freePath({ exists: async (path) => path === taken }, taken)).toBe(free);
});

test('a time that is no number is a bad argument', async () => {
  const run = encode(new MemoryFile(), new MemoryFile(), { fileTime: NaN });
  await expect(run).rejects.toMatchObject({ code: 'bad-argument' });
});
