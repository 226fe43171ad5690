import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { crcSyndrome, makeHeader, readHeader } from '../../core/format/block';
import { HASH_NAMES } from '../../core/format/hashes';
import { createHasher } from '../../core/io/hasher';
import { portableHasher } from '../../core/io/portable-hasher';
import { Workspace } from '../../core/kernel/workspace';
import { seeded } from '../helpers/random';

describe.each([true, false])('the kernel with SIMD %s', (simd) => {
  test.each([
    [17, 512],
    [18, 128],
    [3, 4096],
  ])('seals version %i as the plain CRC does, and checks it', (version, size) => {
    const workspace = Workspace.create(1 << 16, simd);
    const [blocks, header, failures] = [4 * size, 16, 4].map((length) =>
      workspace.allocate(length),
    );
    const sequences = workspace.allocateWords(4);
    blocks.set(seeded(version).bytes(blocks.length));
    header.set(makeHeader({ version, uid: 'A1B2C3D4E5F6' }, 0));
    sequences.set([1, 2, 77, 2 ** 32 - 1]);
    const run = [blocks.byteOffset, 4, size, header.byteOffset, sequences.byteOffset];
    workspace.kernel.sealBlocks(...run);
    const last = blocks.subarray(3 * size);
    expect(readHeader(last)).toMatchObject({ version, uid: 'A1B2C3D4E5F6', sequence: 2 ** 32 - 1 });
    expect(crcSyndrome(last)).toBe(0);

    blocks[3 * size - 1] ^= 0x80;
    workspace.kernel.checkBlocks(...run, failures.byteOffset);
    expect([...failures]).toEqual([0, 0, 1, 0]);
    expect(workspace.kernel.followRun(blocks.byteOffset, 4, size, sequences.byteOffset)).toBe(2);
  });

  test('finds the signature at every offset', () => {
    const workspace = Workspace.create(256, simd);
    const bytes = workspace.allocate(200);
    const start = bytes.byteOffset;
    for (let at = 0; at < 150; at++) {
      bytes.fill(0x53).set([0x53, 0x42, 0x78], at);
      expect(workspace.kernel.findSignature(start, start + 140, 0x784253) - start).toBe(
        Math.min(at, 140),
      );
    }
  });
});

test.each(HASH_NAMES)('%s is the same natively, on a thread and in WebAssembly', async (name) => {
  const bytes = seeded(1).bytes(3000);
  const digests = [];
  for (const hasher of [
    await createHasher(name),
    await createHasher(name, Infinity),
    await portableHasher(name),
  ]) {
    await hasher.update(bytes.subarray(0, 1000));
    await hasher.digest();
    await hasher.update(bytes.subarray(1000));
    digests.push(Buffer.from(await hasher.digest()).toString('hex'));
    hasher.close();
  }
  expect(new Set(digests).size).toBe(1);
});

test('the hashing thread takes more than its ring holds', async () => {
  const bytes = new Uint8Array(20 << 20).map((_, i) => i >> 12);
  const hasher = await createHasher('sha1', Infinity);
  await hasher.update(bytes);
  expect(Buffer.from(await hasher.digest())).toEqual(createHash('sha1').update(bytes).digest());
  hasher.close();
});
