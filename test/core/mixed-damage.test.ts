/** Several kinds of damage at once: named cases, and then random ones. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MemoryFile, repair, repairCopy } from '../../core';
import { seal } from '../../core/format/block';
import { runs, seed } from '../helpers/arbitraries';
import { fixture, inspected, recovered, same, sources, Specimen } from '../helpers/containers';
import { killAtEachWrite } from '../helpers/kills';
import { mixedDamage } from '../helpers/mixed-damage';
import { concat, seeded, sha256 } from '../helpers/random';
import { checkLaws } from '../helpers/repair-law';

const fault = (name) => fixture(`faults/${name}.bin`);
const lostBytes = ({ lost }) => lost.reduce((sum, [from, to]) => sum + to - from, 0);

/** The file after a repair, or undefined if that was refused, and then left it as it was. */
async function repaired(bytes) {
  const file = new MemoryFile(bytes.slice());
  try {
    await repair(file);
    return file.bytes;
  } catch (error) {
    expect([error.code, same(file.bytes, bytes)]).toEqual(['unsafe-repair', true]);
    return undefined;
  }
}

function expectWrongBytesListed({ bytes, lost }, content) {
  const isListed = (at) => lost.some(([from, to]) => from <= at && at < to);
  expect(bytes.findIndex((byte, at) => byte !== content[at] && !isListed(at))).toBe(-1);
}

describe('a stale block, and blocks that have changed places with metadata copies', () => {
  test.each([[{}], [{ version: 18, dataShards: 2, parityShards: 6, burst: 0 }]])(
    'with a hash, %j is repaired to the very bytes',
    async (options) => {
      const c = await Specimen.of(60_000, options);
      const [, second, third] = c.layout.metadataSlots();
      c.stale(await c.older(), c.slot(0, 0))
        .swap(c.slot(0, 1), second)
        .swap(c.slot(1, 0), third);
      expect(same(await repaired(c.bytes), c.original)).toBe(true);
    },
  );

  test('without one, nothing is written', async () => {
    const c = await Specimen.of(600, { version: 18, dataShards: 2, parityShards: 6, hash: null });
    c.stale(await c.older(), c.slot(0, 1))
      .swap(c.slot(0, 2), c.slot(1, 0))
      .zero(c.slot(1, 3));
    expect(await repaired(c.bytes)).toBeUndefined();
    expectWrongBytesListed(await recovered(c.bytes), c.content);
  });

  test('the samples', async () => {
    expect(sha256(await repaired(fault('stale-and-swapped')))).toMatch(/^5a211cd81f19ede8/);
    expect(await repaired(fault('abort-midway'))).toBeUndefined();
  });
});

describe('a damaged block that is shifted into a gap', () => {
  async function expectStillVerified(first, second) {
    expect((await recovered([first, second])).outcome).toBe('verified');
    const after = (await repaired(first)) ?? first;
    expect((await recovered([after, second])).outcome).toBe('verified');
  }

  test('still serves a second copy after a repair', async () => {
    const [a, b] = [await Specimen.of(4000), await Specimen.of(4000)];
    for (const c of [a, b]) c.zero(c.slot(0, 1)).zero(c.slot(0, 2));
    b.zero(b.slot(0, 8));
    a.zero(a.slot(0, 9)).flip(a.slot(0, 8), 99);
    const at = a.slot(0, 8) * 512;
    const [before, after] = [a.bytes.subarray(0, at - 100), a.bytes.subarray(at + 512)];
    await expectStillVerified(
      concat(before, a.blocks(a.slot(0, 8)), new Uint8Array(100), after),
      b.bytes,
    );
  });

  test('the samples', () => expectStillVerified(fault('shifted-a'), fault('shifted-b')));
});

describe('no metadata, and so few sets that other shard counts fit the parity', () => {
  const cases = [
    [2, 30, 0, 900],
    [1, 3, 0, 900],
    [2, 2, 0, 1900],
  ];
  const wiped = async (dataShards, parityShards, burst, size) =>
    (await Specimen.of(size, { dataShards, parityShards, burst })).wipeMetadata();

  test.each(cases)('the room for the metadata tells %i + %i', async (...settings) => {
    const c = await wiped(...settings);
    const { outcome, bytes } = await recovered(c.bytes);
    expect([outcome, same(bytes, c.content)]).toEqual(['unverified', true]);
  });

  test.each(cases)(
    'out of place, %i + %i is named among the counts that fit',
    async (...settings) => {
      const [dataShards, parityShards] = settings;
      const c = await wiped(...settings);
      const image = concat(Uint8Array.of(1), c.bytes);
      await expect(recovered(image)).rejects.toMatchObject({
        code: 'unknown-geometry',
        message: expect.stringMatching(
          `in doubt: ${dataShards} \\+ ${parityShards}\\b.* would fit`,
        ),
      });
      const { containers, findings } = await inspected(image);
      expect(containers[0].fittingShards.length).toBeGreaterThan(1);
      expect(findings[0].message).toMatch(/--rs-data and --rs-parity/);
      const { bytes } = await recovered(image, { shards: { dataShards, parityShards } });
      expect(same(bytes, c.content)).toBe(true);
    },
  );

  test('large blocks that each hold one repeated byte still tell the counts', async () => {
    const { below } = seeded(1);
    const blocks = Array.from({ length: 40 }, () => new Uint8Array(4080).fill(below(256)));
    const options = { version: 19, dataShards: 4, parityShards: 3, burst: 0 };
    const c = (await Specimen.of(concat(...blocks), options)).wipeMetadata();
    expect(same((await recovered(concat(Uint8Array.of(1), c.bytes))).bytes, c.content)).toBe(true);
  });

  test('two inserted blocks do not make 20 + 4 pass for 18 + 6, where no parity tells', async () => {
    const c = await Specimen.of(80 * 496, { dataShards: 20, parityShards: 4, burst: 2 });
    for (let set = 0; set < 4; set++) for (let row = 10; row < 17; row++) c.zero(c.slot(set, row));
    const [at, { bytes }] = [c.slot(0, 6) * 512, c.wipeMetadata()];
    const shifted = concat(bytes.subarray(0, at), new Uint8Array(1024), bytes.subarray(at));
    await expect(recovered(shifted)).rejects.toMatchObject({ code: 'unknown-geometry' });
  });

  test('one stale block does not make 3 + 3 pass for 3 + 1', async () => {
    const c = await Specimen.of(2449, { version: 18, dataShards: 3, parityShards: 3, burst: 11 });
    c.stale(await c.older(), c.slot(5, 3)).wipeMetadata();
    const { container } = await recovered(concat(Uint8Array.of(1), c.bytes)).catch(() => ({}));
    expect([undefined, 3]).toContain(container?.parityShards);
  });

  test('one parity shard is in doubt where stale blocks have left only a single check', async () => {
    const c = await Specimen.of(6 * 496, { dataShards: 1, parityShards: 3, burst: 11 });
    c.stale(await c.older(), c.slot(1, 2), 4).wipeMetadata();
    const result = await recovered(c.bytes.subarray(0, c.slot(5, 2) * 512)).catch((error) => error);
    expect(result.message).toMatch(/in doubt|all of it guessed/);
  });

  test.each([
    ['shards-2-plus-30', 2, 30],
    ['shards-1-plus-3', 1, 3],
  ])('the sample %s', async (name, dataShards, parityShards) => {
    expect((await recovered(fault(name))).container).toMatchObject({ dataShards, parityShards });
  });
});

describe('another encoding with the same UID', () => {
  test('that lies apart only fills holes as a guess, and never gets into a copy', async () => {
    const c = await Specimen.of(20_000, { burst: 0 });
    const older = (await c.older()).zero(c.slot(0, 0), 3);
    const both = concat(c.zero(c.slot(1, 2), 4).zero(c.slot(2, 5)).bytes, older.bytes);
    const result = await recovered(both);
    expect(result).toMatchObject({ outcome: 'partial', lost: [[12 * 496, 16 * 496]] });
    expectWrongBytesListed(result, c.content);
    const copy = new MemoryFile();
    await repairCopy(sources(both), copy);
    expect((await recovered(copy.bytes)).lost).toEqual(result.lost);
  });

  test('does not lie apart if its metadata is among the blocks in their slots', async () => {
    const c = await Specimen.of(20_000, { burst: 0 });
    const older = await c.older();
    c.stale(older, 1).swap(1, c.slot(0, 0)).stale(older, c.slot(1, 5)).zero(c.slot(1, 0), 3);
    expectWrongBytesListed(await recovered(c.bytes), c.content);
  });

  test('may be the majority of a set, if the next one has conflicts too', async () => {
    const c = await Specimen.of(20_000, { dataShards: 6, parityShards: 3, burst: 0 });
    const older = await c.older();
    c.stale(older, c.slot(1, 3)).stale(older, c.slot(2, 0)).stale(older, c.slot(2, 2), 7);
    expectWrongBytesListed(await recovered(c.zero(c.slot(5, 0), 4).bytes), c.content);
  });

  test('may be all of any set, if one sector holds a whole one', async () => {
    const c = await Specimen.of(20_000, { dataShards: 3, parityShards: 3, burst: 0 });
    const older = await c.older();
    c.stale(older, c.slot(1, 2)).stale(older, c.slot(4, 0), 6).zero(c.slot(8, 0), 4);
    expectWrongBytesListed(await recovered(c.bytes), c.content);
  });

  test('puts the blocks in their slots in doubt too, where no parity checks them', async () => {
    const c = await Specimen.of(3000, { version: 1 });
    const older = await c.older();
    const mixed = c.stale(older, 3).zero(5).bytes;
    const result = await recovered([mixed, older.zero(1, 4).bytes]);
    expect(result.outcome).toBe('partial');
    expectWrongBytesListed(result, c.content);
  });

  test('the sample', async () => {
    const result = await recovered(fault('two-writings'));
    expectWrongBytesListed(result, fault('two-writings.content'));
    expect(lostBytes(result)).toBeLessThan(result.contentSize);
  });

  test('that shows in one set puts the sets without spare in doubt, and no others', async () => {
    const c = await Specimen.of(60_000, { hash: null });
    const older = await c.older();
    c.stale(older, c.slot(3, 4)).stale(older, c.slot(5, 4)).zero(c.slot(5, 0)).zero(c.slot(5, 1));
    expect(await recovered(c.bytes)).toMatchObject({
      outcome: 'partial',
      lost: [[5 * 4960, 6 * 4960]],
    });
  });

  test('whose run reaches into the next group puts all in doubt', async () => {
    const c = await Specimen.of(180_000, { hash: null });
    c.stale(await c.older(), c.slot(11, 11), 145);
    expect((await recovered(c.bytes)).lost).toEqual([[0, 180_000]]);
  });

  test('shows in the CRC of a damaged block, where no parity is spare', async () => {
    const c = await Specimen.of(20_000, { hash: null });
    c.stale(await c.older(), c.slot(1, 4))
      .zero(c.slot(1, 0))
      .flip(c.slot(1, 1), 99, 0x5a);
    const result = await recovered(c.bytes);
    expect(result.outcome).toBe('partial');
    expectWrongBytesListed(result, c.content);
  });

  test('in a set with no spare is found out by the padding that it would spoil', async () => {
    const c = await Specimen.of(5 * 496, { hash: null });
    c.stale(await c.older(), c.slot(0, 1))
      .zero(c.slot(0, 8))
      .zero(c.slot(0, 9));
    expect(same((await recovered(c.bytes)).bytes, c.content)).toBe(true);
  });

  test('of parity is rewritten, and first, where the hash has proven guessed data', async () => {
    const c = await Specimen.of(3 * 496, { dataShards: 3, parityShards: 1, burst: 0 });
    c.stale(await c.older(), c.slot(0, 3))
      .flip(c.slot(0, 0), 99)
      .flip(c.slot(0, 2), 200);
    expect(same(await killAtEachWrite(c.bytes, repair, 0.5), c.original)).toBe(true);
  });

  test('that has all the parity of a set on its side is overruled by the hash', async () => {
    const c = await Specimen.of(77, { version: 18, dataShards: 30, parityShards: 6, burst: 0 });
    const { outcome, bytes } = await recovered(c.stale(await c.older(), c.slot(0, 30), 6).bytes);
    expect([outcome, same(bytes, c.content)]).toEqual(['verified', true]);
  });

  test('that has most of the metadata copies is overruled by the hash', async () => {
    const c = await Specimen.of(20_000);
    const older = await c.older();
    c.stale(older, 0).stale(older, 13);
    expect(same(await repaired(c.bytes), c.original)).toBe(true);
  });

  test('that an earlier repair has rebuilt from is overruled by a second copy', async () => {
    const [a, b] = [await Specimen.of(9000, { burst: 0 }), await Specimen.of(9000, { burst: 0 })];
    a.stale(await a.older(), a.slot(0, 4))
      .zero(a.slot(0, 0), 2)
      .zero(a.slot(1, 0), 4);
    b.zero(b.slot(0, 1), 11);
    const { outcome, bytes } = await recovered([await repaired(a.bytes), b.bytes]);
    expect([outcome, same(bytes, a.content)]).toEqual(['verified', true]);
  });
});

describe('a UID that is one flipped bit from a real one', () => {
  test.each([
    ['in many damaged blocks', (c, slot) => c.flip(slot, 8, 4), 12],
    ['under a valid CRC', (c, slot) => seal(c.flip(slot, 8, 4).blocks(slot)), 2],
  ])('is no container: %s', async (_, spoil, count) => {
    const c = await Specimen.of(100_000);
    for (let slot = 100; slot < 100 + count; slot++) spoil(c, slot);
    const shifted = concat(c.bytes.subarray(0, 30_000), c.bytes.subarray(30_007));
    expect((await inspected(shifted)).containers.map(({ uid }) => uid)).toEqual([c.uid]);
    expect((await recovered(shifted)).outcome).toBe('verified');
  });

  test('is one if it has blocks of its own, in a place of its own', async () => {
    const a = (await Specimen.of(60_000, { uid: '000000000002' })).zero(30);
    const b = await Specimen.of(100, {
      uid: '000000000003',
      version: 17,
      dataShards: 1,
      parityShards: 1,
    });
    expect((await inspected(concat(a.bytes, b.bytes))).containers).toHaveLength(2);
  });
});

test('under two to five kinds of damage, Recover is honest and Repair does no harm', async () => {
  await fc.assert(
    fc.asyncProperty(seed, async (s) => {
      const c = await mixedDamage(s);
      expect((await checkLaws(c)).breaks, `${JSON.stringify(c.geometry)}: ${c.kinds}`).toEqual([]);
    }),
    runs(300),
  );
});
