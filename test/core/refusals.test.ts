/** Each reason for which Repair keeps its hands off, on a container where it is the only one. */
import { describe, expect, test } from 'vitest';
import { encodeShards, MemoryFile, repair, repairCopy } from '../../core';
import { makeBlock } from '../../core/format/block';
import { recovered, same, sources, Specimen } from '../helpers/containers';
import { DyingFile } from '../helpers/faults';
import { killAtEachWrite } from '../helpers/kills';
import { concat } from '../helpers/random';

async function expectRefused(bytes, cause, options) {
  const file = new MemoryFile(bytes.slice());
  await expect(repair(file, options)).rejects.toMatchObject({
    code: 'unsafe-repair',
    message: expect.stringMatching(new RegExp(`${cause}.*A repaired copy can be written`)),
  });
  expect(same(file.bytes, bytes)).toBe(true);
}

async function expectCopyIsWhole(bytes, { original }) {
  const copy = new MemoryFile();
  await repairCopy(sources(bytes), copy);
  expect(same(copy.bytes, original)).toBe(true);
}

describe('a repair in place is refused for', () => {
  test('a shard', async () => {
    const shards = [new MemoryFile(), new MemoryFile()];
    await encodeShards(new MemoryFile(new Uint8Array(9000)), shards, {
      dataShards: 1,
      parityShards: 1,
    });
    await expectRefused(shards[0].bytes, 'These are shards');
  });

  test('a container after other bytes', async () => {
    const c = (await Specimen.of(60_000)).zero(30);
    const bytes = concat(new Uint8Array(512).fill(1), c.bytes);
    await expectRefused(bytes, 'does not start where the file does');
    await expectCopyIsWhole(bytes, c);
  });

  test('content that fails the hash', async () => {
    const c = await Specimen.of(110_000);
    c.zero(c.slot(1, 0)).zero(c.slot(1, 1)).forge(c.slot(1, 2));
    await expectRefused(c.bytes, 'does not match the stored hash');
  });

  test('shard counts that no hash confirms', async () => {
    await expectRefused(
      (await Specimen.of(60_000)).wipeMetadata().zero(30).bytes,
      'no hash confirms',
    );
  });

  test('another encoding that follows', async () => {
    const c = await Specimen.of(60_000);
    await expectRefused(
      concat(c.zero(30).bytes, (await c.older()).blocks(0)),
      'also holds blocks of another',
    );
  });

  test('a newer encoding that is outvoted', async () => {
    const c = await Specimen.of(60_000);
    const older = await c.older();
    await expectRefused(older.stale(c, 13).bytes, 'newer encoding');
  });

  test('a stale block that no hash names', async () => {
    const c = await Specimen.of(60_000, { hash: null });
    await expectRefused(
      c.stale(await c.older(), c.slot(3, 4)).zero(c.slot(5, 0)).bytes,
      'no hash tells which',
    );
  });

  test('a burst level that does not fit', async () => {
    await expectRefused((await Specimen.of(110_000)).zero(40).bytes, '13 does not fit', {
      burst: 13,
    });
  });

  test('a burst level that cannot be told, until it is given', async () => {
    const c = await Specimen.of(900, { dataShards: 1, parityShards: 2, burst: 5 });
    const file = new MemoryFile(c.zero(3, 99).bytes.slice(0, 2048));
    await expectRefused(file.bytes, 'do not tell the burst level');
    await repair(file, { burst: 5 });
    expect(same(file.bytes, c.original)).toBe(true);
  });

  test('blocks that are shifted', async () => {
    const c = await Specimen.of(110_000, { burst: 0 });
    const bytes = concat(c.bytes.subarray(0, -512), Uint8Array.of(1), c.bytes.subarray(-512));
    await expectRefused(bytes, 'shifted off their slots');
    await expectCopyIsWhole(bytes, c);
  });

  test("a neighbour's blocks", async () => {
    const [a, b] = [await Specimen.of(60_000, {}, 1), await Specimen.of(9000, {}, 2)];
    await expectRefused(concat(a.bytes.subarray(0, -512), b.bytes), `another container, ${b.uid}`, {
      uid: a.uid,
    });
  });

  describe('a block in the way, which is', () => {
    const IN_THE_WAY = 'move over others';

    test('valid, and has no parity', async () => {
      const c = (await Specimen.of(9000, { version: 1 })).swap(3, 7);
      await expectRefused(c.bytes, IN_THE_WAY);
      await expectCopyIsWhole(c.bytes, c);
    });

    test('damaged, and needed', async () => {
      const c = await Specimen.of(110_000, { burst: 0 });
      for (const slot of [40, 41, 42]) c.flip(slot, slot, 0x5a);
      c.swap(40, 41).swap(41, 42);
      expect((await recovered(c.bytes)).outcome).toBe('verified');
      await expectRefused(c.bytes, IN_THE_WAY);
    });

    test('the only metadata copy', async () => {
      await expectRefused((await Specimen.of(9000, { version: 1 })).swap(0, 3).bytes, IN_THE_WAY);
    });

    test('the only metadata copy, and damaged', async () => {
      const c = (await Specimen.of(9000, { version: 1 })).flip(0, 400).swap(0, 3);
      await expectRefused(c.bytes, IN_THE_WAY);
    });

    test('one of two under its number, where its set has no spare to tell them apart', async () => {
      const c = await Specimen.of(60_000, { burst: 0 });
      c.swap(c.slot(1, 0), c.slot(1, 1));
      c.blocks(c.slot(2, 0)).set(c.blocks(c.slot(1, 0)));
      c.blocks(c.slot(3, 0)).set(c.blocks(c.slot(1, 1)));
      await expectRefused(c.bytes, IN_THE_WAY);
    });

    test('past the end, where no hash proves the end', async () => {
      const c = await Specimen.of(60_000, { hash: null });
      c.blocks(30).set(makeBlock({ version: 17, uid: c.uid }, 5000));
      await expectRefused(c.bytes, IN_THE_WAY);
    });
  });
});

describe('a block in the way is overwritten, and no kill loses it, if it is', () => {
  test.each([
    ['in its slot too', {}, (c) => c.blocks(30).set(c.blocks(50))],
    [
      'rebuilt from the blocks in their slots',
      { burst: 0 },
      (c) => c.swap(c.slot(1, 0), c.slot(1, 1)),
    ],
    ['a surplus metadata copy', {}, (c) => c.swap(13, 30)],
    [
      'past the proven end',
      {},
      (c) => c.blocks(30).set(makeBlock({ version: 17, uid: c.uid }, 5000)),
    ],
    ['its own, with a rotten number', { version: 1 }, (c) => c.flip(2, 15, 1).flip(3, 15, 1)],
  ])('%s', async (_, options, damage) => {
    const c = await Specimen.of(60_000, options);
    damage(c);
    expect(same(await killAtEachWrite(c.bytes, repair, 0.5), c.original)).toBe(true);
  });

  test('blank, once the rotten blocks of its set are put right', async () => {
    const c = await Specimen.of(4960, { burst: 0 });
    c.zero(c.slot(0, 0));
    for (const row of [3, 5, 7]) c.flip(c.slot(0, row), 20 + row);
    const file = new MemoryFile(c.bytes);
    const [write, slots] = [file.write.bind(file), []];
    file.write = (position, bytes) => (slots.push(position / 512), write(position, bytes));
    await repair(file);
    expect(slots).toEqual([3, 5, 7, 0].map((row) => c.slot(0, row)));
  });

  test('of metadata that only the layout led to, before any other', async () => {
    const c = await Specimen.of(60_000, { burst: 0 });
    c.zero(0).zero(2).flip(1, 0);
    for (const row of [3, 5, 7]) c.flip(c.slot(0, row), 20 + row);
    const file = new DyingFile(c.bytes, 1, 0);
    await expect(repair(file)).rejects.toThrow('killed');
    expect(same(file.bytes.subarray(0, 512), c.original.subarray(0, 512))).toBe(true);
  });

  test('moved home first', async () => {
    const c = await Specimen.of(70_000);
    const gap = c.slot(14, 4) + 2;
    c.swap(c.slot(1, 0), gap).swap(c.slot(1, 1), c.slot(1, 0)).swap(c.slot(1, 2), c.slot(1, 1));
    expect(same(await killAtEachWrite(c.bytes, repair, 0.5, false), c.original)).toBe(true);
  });
});

describe('unless the hash matches, a slot is left to a copy if its bytes are those of', () => {
  async function expectWithheld(c, left) {
    const file = new MemoryFile(c.bytes.slice());
    const report = await repair(file);
    expect(report).toMatchObject({
      complete: false,
      left,
      message: expect.stringMatching(/only a repaired copy/),
    });
    expect(same(file.bytes, c.bytes)).toBe(true);
  }

  test('a lone metadata copy, while content is lost', async () => {
    const c = await Specimen.of(60_000, { burst: 0 });
    await expectWithheld(c.zero(1, 5), { metadata: 2 });
  });

  test('a block without parity, while content is lost', async () => {
    await expectWithheld((await Specimen.of(9000, { version: 1 })).zero(3).flip(5, 1), { data: 2 });
  });

  test('a set without spare, where writes have gone astray', async () => {
    const c = await Specimen.of(60_000, { hash: null });
    c.zero(c.slot(1, 0))
      .blocks(c.slot(1, 1))
      .set(c.blocks(c.slot(2, 0)));
    await expectWithheld(c, { data: 2 });
    await expectCopyIsWhole(c.bytes, c);
  });

  test('a set that took a search among damaged blocks', async () => {
    const c = await Specimen.of(60_000, { hash: null });
    for (const row of [0, 1, 2]) c.flip(c.slot(1, row), 99, 1 << row);
    await expectWithheld(c, { data: 3 });
    await expectCopyIsWhole(c.bytes, c);
  });

  test('a block that has a valid CRC', async () => {
    const c = await Specimen.of(60_000, { hash: null, parityShards: 4 });
    await expectWithheld(c.disguise(c.slot(1, 1), 20), { data: 1 });
  });
});

describe('a gap is not zeroed', () => {
  const gapsZeroed = async ({ bytes }) => (await repair(new MemoryFile(bytes))).repaired.gaps;
  const withGap = async (options) => {
    const c = await Specimen.of(70_000, options);
    return [c.zero(c.slot(0, 3)), c.slot(14, 4) + 2];
  };

  test('while content is lost', async () => {
    const [c, gap] = await withGap();
    for (const row of [0, 1, 2]) c.zero(c.slot(2, row));
    expect(await gapsZeroed(c.noise(gap))).toBe(0);
  });

  test('while a block is left unwritten, such as metadata that lies damaged in a gap', async () => {
    const [c, gap] = await withGap();
    c.blocks(gap).set(c.blocks(0));
    expect(await gapsZeroed(c.wipeMetadata().flip(gap, 500, 0x5a).flip(gap, 30, 0x5a))).toBe(0);
  });

  test('if it holds a damaged block, and no hash proves the content', async () => {
    const [c, gap] = await withGap({ hash: null });
    c.blocks(gap).set(c.blocks(c.slot(1, 3)));
    expect(await gapsZeroed(c.flip(gap, 99, 0x5a).noise(gap + 1))).toBe(1);
  });

  test('if it holds a valid block that is not rewritten', async () => {
    const [c, gap] = await withGap();
    c.blocks(gap).set(c.blocks(c.slot(1, 3)));
    c.blocks(gap + 1).set((await Specimen.of(100, {}, 2)).blocks(1));
    expect(await gapsZeroed(c)).toBe(0);
  });
});
