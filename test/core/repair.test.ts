import { describe, expect, test } from 'vitest';
import { encodeShards, MemoryFile, rebuild, repair, sort, undoRepair, update } from '../../core';
import { fixture, inspected, recovered, same, sources, Specimen } from '../helpers/containers';
import { killAtEachWrite } from '../helpers/kills';
import { concat, sha256 } from '../helpers/random';

async function expectRepaired(c, options) {
  const file = new MemoryFile(c.bytes.slice());
  const report = await repair(file, options);
  expect(same(file.bytes, c.original)).toBe(true);
  return report;
}

describe('repair', () => {
  test.each(['zeroed-block', 'parity-only-damage', 'version-byte-flipped'])('%s', async (name) => {
    const file = new MemoryFile(fixture(`cases/${name}.bin`));
    expect((await inspected(file.bytes)).verdict).toBe('repairable');
    await repair(file);
    expect(sha256(file.bytes)).toBe(
      'c47747b3d0616d95dc661efd89919d6e513bc1998b444650c46317049f608649',
    );
  });

  test('data, parity, metadata, a cut tail and noise in gaps', async () => {
    const c = await Specimen.of(70_000);
    c.zero(0).noise(c.slot(0, 3)).noise(c.slot(1, 11)).noise(c.slot(14, 4), 5);
    c.bytes = c.bytes.subarray(0, -700);
    const { repaired } = await expectRepaired(c);
    expect(repaired).toEqual({ metadata: 1, data: 2, parity: 3, gaps: 4 });
  });

  test('a dry run changes nothing', async () => {
    const c = (await Specimen.of(9000)).zero(1);
    const file = new MemoryFile(c.bytes.slice());
    expect((await repair(file, { dryRun: true })).message).toBe(
      'Rewrites 1 data block. The content matches the stored hash.',
    );
    expect(same(file.bytes, c.bytes)).toBe(true);
  });

  test('bit rot, a wrong block, and two blocks swapped', async () => {
    await expectRepaired((await Specimen.of(110_000)).rot(3e-4));
    await expectRepaired((await Specimen.of(110_000)).forge(40));
    await expectRepaired((await Specimen.of(9000, { version: 1 })).flip(3, 99));
    const c = await Specimen.of(110_000);
    c.blocks(40, 2).set(concat(c.blocks(41), c.blocks(40)));
    await expectRepaired(c);
  });

  test('a damaged block in a gap is zeroed only once the content is proven', async () => {
    const c = await Specimen.of(70_000);
    const gap = c.slot(14, 4) + 2;
    c.blocks(gap).set(c.blocks(c.slot(1, 3)));
    c.flip(gap, 99, 0x5a).zero(c.slot(0, 3));
    await expectRepaired(c);
    for (let row = 0; row < 3; row++) c.zero(c.slot(2, row));
    const { repaired } = await repair(new MemoryFile(c.bytes));
    expect(repaired).toMatchObject({ data: 1, gaps: 0 });
  });

  test('what can be rebuilt is, and the rest is left as it lies', async () => {
    const c = await Specimen.of(110_000);
    for (const row of [1, 2, 3]) c.noise(c.slot(5, row));
    const hopeless = c.bytes.slice();
    const file = new MemoryFile(c.zero(c.slot(6, 0)).bytes);
    expect(await repair(file)).toMatchObject({
      complete: false,
      left: { data: 3 },
      hashState: 'incomplete',
    });
    expect(same(file.bytes, hopeless)).toBe(true);
  });

  test('a guess that nothing confirms is not written, in place or to a copy', async () => {
    const c = (await Specimen.of(3000, { version: 1, metadata: false })).flip(2, 100);
    const [file, copy] = [new MemoryFile(c.bytes.slice()), new MemoryFile()];
    expect(await repair(file)).toMatchObject({ complete: false, left: { data: 1 } });
    await rebuild(sources(c.bytes), copy);
    expect([same(file.bytes, c.bytes), same(copy.bytes, c.bytes)]).toEqual([true, true]);
  });

  test('a block that has moved into a gap is not left there', async () => {
    const c = await Specimen.of(9000);
    c.blocks(5).set(c.blocks(14));
    await expectRepaired(c.zero(14));
  });

  test('undo puts back the exact bytes, unless they have changed since', async () => {
    const c = (await Specimen.of(70_000)).noise(20, 10);
    const damaged = c.bytes.subarray(0, -700);
    const [file, journal] = [new MemoryFile(damaged.slice()), new MemoryFile()];
    await repair(file, { journal });
    const changed = new MemoryFile(file.bytes.slice().fill(1, 21 * 512, 22 * 512));
    await expect(undoRepair(changed, journal)).rejects.toMatchObject({ code: 'source-changed' });
    await undoRepair(file, journal);
    expect(same(file.bytes, damaged)).toBe(true);
  });
});

describe('sort', () => {
  test('puts shuffled blocks in order, at any burst level', async () => {
    const [c, wider] = [await Specimen.of(1_500_000), await Specimen.of(1_500_000, { burst: 500 })];
    const [resorted, back] = [new MemoryFile(), new MemoryFile()];
    await sort(sources(concat(...c.random.shuffled(c.pieces(512)))), resorted, { newBurst: 500 });
    await sort([resorted], back, { newBurst: 12 });
    expect([same(resorted.bytes, wider.original), same(back.bytes, c.original)]).toEqual([
      true,
      true,
    ]);
  });

  test('leaves a blank for a missing block', async () => {
    const c = await Specimen.of(60_000);
    const sink = new MemoryFile();
    expect(await sort(sources(c.noise(30).bytes), sink)).toMatchObject({ burst: 12, missing: 1 });
    expect(same(sink.bytes, c.zero(30).bytes)).toBe(true);
  });
});

describe('update', () => {
  test('changes every copy, and keeps an unknown field', async () => {
    const file = new MemoryFile(fixture('cases/unknown-field-first.bin'));
    const [before] = (await inspected(file.bytes)).containers;
    await update(file, { fileName: 'new.txt', hash: 'blake2s-128' });
    const { verdict, containers } = await inspected(file.bytes);
    expect([verdict, file.size]).toEqual(['healthy', 4096]);
    expect(containers[0]).toMatchObject({
      fileName: 'new.txt',
      hash: { name: 'blake2s-128' },
      hashState: 'match',
      unknownFields: before.unknownFields,
    });
    expect(before.unknownFields).toHaveLength(1);
  });

  test('keeps clear of other containers, and of another encoding', async () => {
    const a = await Specimen.of(60_000, {}, 1);
    for (const [start, options] of [
      [a.blocks(0, 20), { version: 1 }],
      [a.bytes, { uid: a.uid }],
    ]) {
      const { bytes } = await Specimen.of(9000, options, 2);
      const file = new MemoryFile(concat(start, bytes));
      await update(file, { fileName: 'x' });
      expect(same(file.bytes.subarray(start.length), bytes)).toBe(true);
    }
  });

  test('refuses what does not fit, and a new hash over damaged content', async () => {
    const c = (await Specimen.of(3000, { version: 2 })).forge(3);
    const file = new MemoryFile(c.bytes.slice());
    await expect(update(file, { fileName: 'x'.repeat(100) })).rejects.toThrow(/does not fit/);
    await expect(update(file, { hash: 'sha1' })).rejects.toMatchObject({ code: 'lost-content' });
    expect(same(file.bytes, c.bytes)).toBe(true);
  });
});

describe.each([0, 0.01, 0.03, 0.5, 0.99])(
  'killed at each write in turn, with %f of it written',
  (share) => {
    const killInTurn = async (c, operation) =>
      expect(same(await killAtEachWrite(c.bytes, operation, share), c.bytes)).toBe(false);

    test('a repair at the limit of parity', async () => {
      const c = await Specimen.of(20_000, { dataShards: 4, burst: 3 });
      c.noise(0, 8).zero(40, 6).forge(c.slot(4, 1));
      c.bytes = c.bytes.subarray(0, -600);
      await killInTurn(c, repair);
    });

    test('an update of an empty container', async () => {
      await killInTurn(await Specimen.of(0, { version: 1 }), (file) =>
        update(file, { fileName: 'other' }),
      );
    });

    test('a repair of bit rot', async () => {
      await killInTurn((await Specimen.of(6000, { dataShards: 4, burst: 2 })).rot(3e-4), repair);
    });

    test.each([
      ['three copies', {}, []],
      ['one copy left', {}, [0, 26]],
      ['the only copy', { version: 1 }, []],
    ])('an update of %s', async (_name, options, wiped) => {
      const c = await Specimen.of(6000, options);
      for (const slot of wiped) c.zero(slot);
      await killInTurn(c, (file) => update(file, { fileName: 'a much longer name.bin' }));
    });
  },
);

test('an unfinished encode gets no new hash', async () => {
  const file = new MemoryFile(fixture('cases/unfinished-encode.bin'));
  await expect(update(file, { hash: 'sha256' })).rejects.toThrow(/never finished/);
});

test("a shard's metadata is not edited", async () => {
  const shards = [new MemoryFile(), new MemoryFile(), new MemoryFile()];
  await encodeShards(new MemoryFile(new Uint8Array(9000)), shards, {
    dataShards: 2,
    parityShards: 1,
  });
  await expect(update(shards[1], { fileName: 'new' })).rejects.toMatchObject({
    code: 'wrong-state',
  });
});

test('sort says when it leaves damaged metadata out', async () => {
  const c = await Specimen.of(9000, { version: 1 });
  const sorted = () => sort(sources(c.bytes), new MemoryFile());
  expect(await sorted()).toMatchObject({ metadataLost: false });
  c.flip(0, 400);
  expect(await sorted()).toMatchObject({ metadataLost: true });
});

test('where only the hash proves a set, its padding and parity are made anew', async () => {
  const c = await Specimen.of(new Uint8Array(14_605), { burst: 2 });
  c.bytes = c.bytes.subarray(0, 19_990);
  expect(await expectRepaired(c)).toMatchObject({ complete: true });
});

test('an update cuts off neither the only metadata block nor another encoding', async () => {
  const c = await Specimen.of(3000, { version: 1 });
  const other = await Specimen.of(0, { version: 1, uid: c.uid });
  for (const bytes of [concat(c.blocks(1, 7), c.blocks(0)), concat(c.bytes, other.bytes)]) {
    const file = new MemoryFile(bytes.slice());
    await update(file, { fileName: 'new' });
    const { outcome, container } = await recovered(file.bytes);
    expect([file.size, outcome, container.fileName]).toEqual([bytes.length, 'verified', 'new']);
  }
});
