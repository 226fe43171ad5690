import { describe, expect, test } from 'vitest';
import { MemoryFile, rebuild, recover, repair, update } from '../../core';
import { makeBlock, seal } from '../../core/format/block';
import { editMetadata } from '../../core/format/metadata';
import { passwordMask, toggleMask } from '../../core/io/mask';
import { upTo } from '../../core/basics/ranges';
import { survey } from '../../core/survey/survey';
import {
  fixture,
  inspected,
  manifest,
  recovered,
  same,
  sources,
  Specimen,
} from '../helpers/containers';
import { withBadSectors } from '../helpers/faults';
import { concat, seeded, sha256 } from '../helpers/random';

const GEOMETRIES = [
  [{}, 110_000],
  [{ version: 18, dataShards: 5, parityShards: 3, burst: 7 }, 30_000],
  [{ version: 19, dataShards: 4, parityShards: 2, burst: 3 }, 300_000],
  [{ version: 17, dataShards: 6, parityShards: 2, burst: 0 }, 60_000],
];

async function expectBack(files, { content }, outcome = 'verified', options = {}) {
  const result = await recovered(files, options);
  expect(result).toMatchObject({ outcome, lost: [] });
  expect(same(result.bytes, content)).toBe(true);
  return result.findings.map(({ kind }) => kind);
}

function withMetadata(specimen, edit) {
  const identity = { version: specimen.layout.version, uid: specimen.uid };
  const block = makeBlock(identity, 0, editMetadata(specimen.blocks(0), edit));
  for (const slot of specimen.layout.metadataSlots()) specimen.blocks(slot).set(block);
  return specimen;
}

describe.each(GEOMETRIES)('%j', (options, size) => {
  const make = (seed = 1) => Specimen.of(size, options, seed);

  test('a burst at the limit', async () => {
    const c = await make();
    expect(
      await expectBack(c.noise(50, c.layout.parityShards * c.layout.groupWidth).bytes, c),
    ).toEqual(['noise']);
  });

  test('a tail cut in mid-block', async () => {
    const c = await make();
    expect(await expectBack(c.bytes.subarray(0, -c.layout.blockSize - 50), c)).toEqual([
      'cut-tail',
    ]);
  });

  test('an image of fragments at any offset, with a block lost', async () => {
    const c = await make();
    const pieces = c.random.shuffled(c.zero(30).pieces(5 * c.layout.blockSize));
    const image = concat(
      ...pieces.flatMap((piece) => [c.random.bytes(c.random.below(900)), piece]),
    );
    expect(await expectBack(image, c)).toContain('fragmented');
    const copy = new MemoryFile();
    await rebuild(sources(image), copy);
    expect(same(copy.bytes, c.original)).toBe(true);
  });

  test('every block on its own, in any order', async () => {
    const c = await make();
    await expectBack(concat(...c.random.shuffled(c.pieces(c.layout.blockSize))), c);
  });

  test('a file cut into parts in mid-block', async () => {
    const c = await make();
    await expectBack(c.pieces(7777), c);
  });

  test('two copies that are each hopeless', async () => {
    const [a, b] = [(await make()).zero(5, 45), (await make()).noise(55, 45)];
    expect((await recovered(a.bytes)).outcome).toBe('partial');
    await expectBack([a.bytes, b.bytes], a);
  });

  test('bytes before, inserted and dropped', async () => {
    const c = await make();
    const [a, b] = [20, 70].map((slot) => slot * c.layout.blockSize + 40);
    const shifted = concat(
      c.random.bytes(93),
      c.bytes.subarray(0, a),
      Uint8Array.of(7),
      c.bytes.subarray(a, b),
      c.bytes.subarray(b + 33),
    );
    const kinds = await expectBack(shifted, c);
    expect(kinds.filter((kind) => kind === 'shift')).toHaveLength(3);
  });

  test('no metadata left', async () => {
    const c = (await make()).wipeMetadata().zero(40);
    await expectBack(c.bytes, c, 'unverified');
    const [report] = (await inspected(c.bytes)).containers;
    expect(report).toMatchObject({
      shardBasis: 'inferred',
      dataShards: c.layout.dataShards,
      parityShards: c.layout.parityShards,
    });
  });

  test('no metadata left, and no order', async () => {
    const c = (await make()).wipeMetadata();
    await expectBack(concat(...c.random.shuffled(c.pieces(c.layout.blockSize))), c, 'unverified');
  });

  test('bit rot, even where it leaves no block valid', async () => {
    const c = await make();
    expect(await expectBack(c.rot(2e-4).bytes, c)).toContain('flipped-bit');
  });

  test('bit rot on top of a burst', async () => {
    const c = await make();
    await expectBack(c.zero(30, c.layout.groupWidth).rot(0.25 / 8 / c.layout.blockSize).bytes, c);
  });

  test('wrong blocks with a valid CRC', async () => {
    const c = await make();
    c.forge(c.slot(1, 2)).forge(c.slot(3, c.layout.dataShards));
    expect(await expectBack(c.bytes, c)).toEqual(['wrong-block', 'wrong-block']);
  });

  test('a wrong block where parity can only tell that there is one', async () => {
    const c = await make();
    for (let row = 1; row < c.layout.parityShards; row++) c.zero(c.slot(2, row));
    await expectBack(c.forge(c.slot(2, 0)).bytes, c);
  });

  test.each([0, 1])('a wrong block that only damaged ones contradict, %i short', async (short) => {
    const c = await make();
    const { parityShards } = c.layout;
    for (let row = 1; row <= parityShards + short; row++) c.flip(c.slot(2, row), 30 + row, 0x5a);
    c.disguise(c.slot(2, 0), 20);
    expect(await expectBack(c.bytes, c)).toContain('wrong-block');
    const file = new MemoryFile(c.bytes);
    await repair(file);
    expect(same(file.bytes, c.original)).toBe(true);
  });

  test('a rival block that comes first', async () => {
    const [c, forged] = [await make(), await make()];
    for (let row = 0; row < 4; row++) forged.forge(c.slot(1, row));
    await expectBack([forged.bytes, c.bytes], c);
  });

  test('unreadable sectors', async () => {
    const c = await make();
    const start = 40 * c.layout.blockSize;
    const sink = new MemoryFile();
    const { outcome, findings } = await recover(
      [withBadSectors(c.bytes, [[start + 100, start + 101]])],
      sink,
    );
    expect(outcome).toBe('verified');
    expect(findings[0]).toMatchObject({
      kind: 'unreadable',
      offset: start - (start % 512),
      length: 512,
    });
  });

  test('foreign blocks in its slots', async () => {
    const [c, other] = [await make(1), await make(2)];
    c.blocks(40, 2).set(other.blocks(20, 2));
    expect(await expectBack(c.bytes, c)).toContain('foreign');
  });
});

test('a 1 MB default container is verified at a bit error rate of 3e-4', async () => {
  for (let seed = 0; seed < 5; seed++) {
    const c = await Specimen.of(1_000_000, {}, seed);
    await expectBack(c.rot(3e-4).bytes, c);
  }
});

test('two rotten numbers in line do not offer other blocks to every damaged one', async () => {
  const c = await Specimen.of(300_000);
  for (const slot of [c.slot(2, 3), c.slot(3, 3)]) c.flip(slot, 14, 2);
  const rotten = upTo(650, 80);
  for (const slot of rotten) c.flip(slot, 100);
  const [{ placement }] = (await survey(sources(c.bytes))).containers;
  expect(placement.segments.length).toBe(3);
  const offered = rotten.filter((slot) =>
    placement
      .likelyAddresses(slot)
      .some((at) => at >= 512 * 80 && at < 512 * 730 && at !== 512 * slot),
  );
  expect(offered).toEqual([]);
});

test('two rotten UIDs in a row make no second container, even in a shifted one', async () => {
  const c = await Specimen.of(100_000);
  for (const slot of [100, 101]) c.flip(slot, 8, 4);
  const shifted = concat(c.bytes.subarray(0, 30_000), c.bytes.subarray(30_007));
  expect((await inspected(shifted)).containers.map(({ uid }) => uid)).toEqual([c.uid]);
  await expectBack(shifted, c);
});

test('a burst level above 1000', async () => {
  const c = await Specimen.of(110_000, {
    version: 18,
    dataShards: 4,
    parityShards: 2,
    burst: 1300,
  });
  await expectBack(c.zero(1303, 1300).bytes, c);
  expect((await inspected(c.bytes)).containers[0].burst.level).toBe(1300);
});

test('the burst level is not told where the evidence ties', async () => {
  const c = await Specimen.of(110_000);
  const { containers, findings } = await inspected(c.bytes.subarray(0, 6 * 512));
  expect(containers[0].burst).toMatchObject({ level: null, basis: 'doubtful' });
  expect(findings.map(({ kind }) => kind)).toContain('burst-unknown');
});

describe('without parity', () => {
  test.each([1, 2, 3])(
    'version %i: one flipped bit in many blocks, the metadata too',
    async (version) => {
      const c = await Specimen.of(60_000, { version });
      for (let slot = 0; slot <= c.sets; slot += 2)
        c.flip(slot, c.random.below(c.layout.blockSize), 1 << c.random.below(8));
      await expectBack(c.bytes, c);
    },
  );

  test('with no hash, a flipped bit is put back and still listed as a guess', async () => {
    const c = await Specimen.of(3000, { version: 1, metadata: false });
    const result = await recovered(c.flip(2, 100).bytes);
    expect(result).toMatchObject({ outcome: 'partial', lost: [[992, 1488]] });
    expect(same(result.bytes, c.content)).toBe(true);
  });

  test('two copies of a block, each torn elsewhere', async () => {
    const [a, b] = [
      await Specimen.of(3000, { version: 1 }),
      await Specimen.of(3000, { version: 1 }),
    ];
    a.blocks(3).fill(0, 50, 200);
    b.blocks(3).fill(0, 300);
    await expectBack([a.bytes, b.bytes], a);
  });

  test('a wiped header over a whole payload', async () => {
    const c = await Specimen.of(3000, { version: 1 });
    c.blocks(3).fill(0, 0, 16);
    await expectBack(c.bytes, c);
  });

  test('the hash decides between rivals', async () => {
    const [c, forged] = [
      await Specimen.of(3000, { version: 1 }),
      await Specimen.of(3000, { version: 1 }),
    ];
    await expectBack([forged.forge(2).bytes, c.forge(5).bytes], c);
  });

  test('a wrong block that nothing locates makes all of it doubtful', async () => {
    const c = await Specimen.of(3000, { version: 1 });
    expect(await recovered(c.forge(2).bytes)).toMatchObject({
      outcome: 'partial',
      lost: [[0, 3000]],
    });
    expect((await inspected(c.bytes, { verify: false })).verdict).toBe('healthy');
    expect((await inspected(c.bytes)).verdict).toBe('damaged');
  });

  test('with no size, a wrecked last block is not taken for the end', async () => {
    const c = await Specimen.of(3000, { version: 1, metadata: false });
    expect(await recovered(c.noise(6).bytes)).toMatchObject({
      outcome: 'partial',
      lost: [[2976, 3472]],
    });
  });
});

describe('several containers', () => {
  test('one inside another is not mistaken for it', async () => {
    const inner = await Specimen.of(60_000, { version: 2 }, 1);
    const c = await Specimen.of(
      inner.bytes,
      { version: 19, dataShards: 4, parityShards: 2, burst: 2 },
      2,
    );
    await expectBack(c.flip(0, 0).flip(1, 0).flip(4, 3000, 0xff).bytes, c);
    expect((await inspected(c.bytes)).containers.map(({ standing }) => standing)).toEqual([
      'own',
      'nested',
    ]);
  });

  test('a small one beside a cut or between fragments is not taken for nested', async () => {
    const big = await Specimen.of(200_000, { version: 19, burst: 0 }, 1);
    const small = await Specimen.of(1000, { version: 1 }, 2);
    const cut = await inspected([big.bytes.subarray(0, -3000), small.bytes]);
    const between = await inspected(
      concat(
        big.blocks(0, 10),
        new Uint8Array(512),
        small.bytes,
        new Uint8Array(1536),
        big.blocks(10, 99),
      ),
    );
    for (const { containers } of [cut, between])
      expect(containers.map(({ standing }) => standing)).toEqual(['own', 'own']);
    expect(cut.findings).toMatchObject([{ kind: 'cut-tail', source: 'source-0' }]);
  });

  test('nor where bytes were inserted into it', async () => {
    const c = await Specimen.of((await Specimen.of(20_000, { version: 2 }, 1)).bytes, {}, 2);
    await expectBack(
      concat(c.bytes.subarray(0, 2580), c.random.bytes(300), c.bytes.subarray(2580)),
      c,
    );
  });

  test('interleaved ones need a UID', async () => {
    const [a, b] = [await Specimen.of(9000, {}, 1), await Specimen.of(9000, {}, 2)];
    const image = concat(...a.pieces(512).flatMap((block, i) => [block, b.blocks(i)]));
    await expect(recovered(image)).rejects.toMatchObject({ code: 'several-containers' });
    await expectBack(image, b, 'verified', { uid: b.uid.toLowerCase() });
  });
});

describe('two encodings with one UID', () => {
  const both = async () => [
    await Specimen.of(200_000, { uid: '0123456789AB' }, 1),
    await Specimen.of(200_000, { uid: '0123456789AB' }, 2),
  ];

  test('the second does not spoil the first', async () => {
    const [a, b] = await both();
    await expectBack([a.zero(100).bytes, b.bytes], a);
  });

  test('where one is half written over the other, all is in doubt, and nothing is repaired', async () => {
    const [a, b] = await both();
    a.bytes.set(b.blocks(0, 165));
    expect(await recovered(a.bytes)).toMatchObject({ outcome: 'partial', lost: [[0, 200_000]] });
    const file = new MemoryFile(a.bytes.slice());
    expect(await repair(file)).toMatchObject({ complete: false, hashState: 'mismatch' });
    expect(same(file.bytes, a.bytes)).toBe(true);
  });
});

describe('no metadata left', () => {
  const regular = {
    zeros: () => new Uint8Array(30_000),
    'a little, then zeros': () => concat(seeded(1).bytes(3000), new Uint8Array(30_000)),
    'repeated text': () => Buffer.from('All work and no play. '.repeat(1500)),
    'one set': () => seeded(1).bytes(100),
  };
  const geometries = [
    [17, 3, 2, 0],
    [18, 10, 2, 0],
    [17, 1, 1, 1],
    [17, 1, 3, 4],
    [17, 10, 2, 12],
    [18, 2, 2, 3],
  ];

  test.each(
    Object.keys(regular).flatMap((name) => geometries.map((geometry) => [name, ...geometry])),
  )('%s, version %i, %i + %i, burst %i', async (name, version, dataShards, parityShards, burst) => {
    const c = await Specimen.of(regular[name](), { version, dataShards, parityShards, burst });
    await expectBack(c.wipeMetadata().bytes, c, 'unverified');
  });

  test.each([{}, { burst: 0 }, { version: 1, metadata: false }])(
    'a wiped end is not taken for the end: %j',
    async (options) => {
      const c = (await Specimen.of(200_000, options)).wipeMetadata();
      expect((await recovered(c.zero(147, 999).bytes)).outcome).toBe('partial');
    },
  );
});

describe('files in the wild', () => {
  const cases = Object.fromEntries(manifest('cases').map((entry) => [entry.case, entry]));
  const bytesOf = (name) => fixture(`cases/${name}.bin`);

  test.each(Object.values(cases).filter(({ contentSha256 }) => contentSha256))(
    '$case',
    async ({ inputs, expect: stated, contentSha256 }) => {
      const { outcome, bytes } = await recovered(inputs.map((input) => fixture(`cases/${input}`)));
      expect([outcome, sha256(bytes)]).toEqual([
        stated.includes('unverified') ? 'unverified' : 'verified',
        contentSha256,
      ]);
    },
  );

  test.each([
    ['unfinished-encode', /never finished/],
    ['size-field-huge', /impossible/],
    ['stray-high-sequence', /stray block at 0x1000/],
    ['junk-after-end', /14 extra bytes/],
    ['zeroed-block', /0x2C00: zeroed/],
    ['version-byte-flipped', /0x2C00: one flipped bit/],
    ['esri-index', /ESRI shapefile index/],
    ['empty-file', /file is empty/],
  ])('%s is put in words', async (name, words) => {
    expect((await inspected(bytesOf(name))).findings[0].message).toMatch(words);
  });

  test('a hole is zero-filled and listed, and the rest stays in place', async () => {
    const { outcome, lost, bytes } = await recovered(bytesOf('hole-without-parity'));
    expect({ outcome, lost }).toEqual({ outcome: 'partial', lost: [[496, 1488]] });
    expect(same(bytes, (await recovered(bytesOf('junk-after-end'))).bytes.fill(0, 496, 1488))).toBe(
      true,
    );
  });

  test('a masked container at any offset, with damage', async () => {
    const c = await Specimen.of(9000, { version: 1 });
    const masked = toggleMask(c.flip(3, 77).bytes, 512, await passwordMask('pässword'));
    expect((await inspected(masked)).verdict).toBe('not-a-container');
    await expectBack(concat(seeded(1).bytes(77), masked), c, 'verified', { password: 'pässword' });
  });

  test('a size of 0 although data follows, with content that ends like padding', async () => {
    const c = await Specimen.of(concat(seeded(1).bytes(3000), new Uint8Array(5).fill(0x1a)));
    await expectBack(withMetadata(c, { contentSize: 0 }).bytes, c);
  });

  test('a surplus set of padding', async () => {
    const c = await Specimen.of(4960, { burst: 0 });
    const longer = await Specimen.of(concat(c.content, Uint8Array.of(0x1a)), {
      burst: 0,
      uid: c.uid,
    });
    c.bytes = concat(c.bytes, longer.bytes.subarray(c.bytes.length));
    expect(await expectBack(c.bytes, c)).toEqual(['stray']);
    await expectBack(c.wipeMetadata().bytes, c, 'unverified');
  });

  test('a size that is possible but absurd causes no huge output', async () => {
    const c = withMetadata(await Specimen.of(3000, { version: 1 }), {
      contentSize: 1e12,
      hash: null,
    });
    const { outcome, bytes, lost } = await recovered(c.bytes);
    expect([outcome, bytes.length, lost]).toEqual(['partial', 3000, [[3000, 1e12]]]);
  });

  test('nor does an absurd number where there is no size', async () => {
    const c = await Specimen.of(3000, { version: 1, metadata: false });
    const { outcome, bytes } = await recovered(
      concat(c.bytes, makeBlock({ version: 1, uid: c.uid }, 2 ** 31)),
    );
    expect([outcome, bytes.length]).toEqual(['partial', 3000]);
  });

  test('shard counts that are given do not overrule the blocks', async () => {
    const c = (await Specimen.of(30_000, { dataShards: 3, burst: 4 })).wipeMetadata();
    await expectBack(c.bytes, c, 'unverified', { shards: { dataShards: 4, parityShards: 1 } });
  });

  test('with no metadata and no spare, the shard counts are not made up', async () => {
    const c = (await Specimen.of(30_000, { burst: 0 })).wipeMetadata();
    for (let set = 0; set < c.sets; set++) c.zero(c.slot(set, 3), 2);
    await expect(recovered(c.bytes)).rejects.toMatchObject({ code: 'unknown-geometry' });
    await expectBack(c.bytes, c, 'unverified', { shards: { dataShards: 10, parityShards: 2 } });
  });
});

describe('with no size stored', () => {
  test.each([1, 100, 511])('%i dropped bytes do not end the content', async (dropped) => {
    const c = (await Specimen.of(50_000, { burst: 0 })).wipeMetadata();
    const input = concat(c.bytes.subarray(0, 6657), c.bytes.subarray(6657 + dropped));
    await expectBack(input, c, 'unverified');
  });

  test('a cut inside a header is a loss', async () => {
    const c = await Specimen.of(50_000, { version: 1, metadata: false });
    expect(await recovered(c.bytes.subarray(0, 20 * 512 + 10))).toMatchObject({
      outcome: 'partial',
      lost: [[20 * 496, 21 * 496]],
    });
  });

  test('damaged blocks that cannot be placed are not empty content', async () => {
    const c = (await Specimen.of(5000, { version: 1 })).flip(4, 100, 3).flip(7, 100, 3);
    const result = await recovered(concat(c.blocks(7), c.blocks(4), Uint8Array.of(1)));
    expect(result.outcome).toBe('partial');
  });

  test('two sets of 2 + 2 are not taken for one of 6 + 2', async () => {
    const c = (
      await Specimen.of(1425, { dataShards: 2, parityShards: 2, burst: 3 })
    ).wipeMetadata();
    const input = concat(Uint8Array.of(1), c.zero(9).bytes);
    await expect(recovered(input)).rejects.toMatchObject({ code: 'unknown-geometry' });
    await expectBack(input, c, 'unverified', { shards: { dataShards: 2, parityShards: 2 } });
  });
});

test.each([1, 2, 3])(
  'at %i + 1, a searched fit stays a guess, since parity would pass a wrong one on to the next CRC',
  async (dataShards) => {
    const c = await Specimen.of(4960, { dataShards, parityShards: 1 });
    const file = new MemoryFile(c.bytes);
    await update(file, { hash: null });
    c.bytes = file.bytes;
    const [first, second] = [c.slot(0, dataShards - 1), c.slot(0, dataShards)];
    c.flip(first, 40, 1).flip(first, 50, 1).flip(second, 60, 1).flip(second, 70, 1);
    const { outcome, lost } = await recovered(c.bytes);
    expect([outcome, lost[0]]).toEqual(['partial', [(dataShards - 1) * 496, dataShards * 496]]);
  },
);

test('a second file with the same UID is named', async () => {
  const first = await Specimen.of(20_000);
  const second = await Specimen.of(20_000, { uid: first.uid, fileName: 'other.bin' }, 2);
  const { findings } = await recovered([first.bytes, second.bytes]);
  expect(findings.map(({ message }) => message).join()).toMatch(/other\.bin.*each source alone/);
});

test('damaged metadata still shows that the end is cut off', async () => {
  const c = (await Specimen.of(30_000, { version: 1 })).flip(0, 20, 0x33);
  const { outcome, lost, bytes } = await recovered(c.blocks(0, 30));
  expect([outcome, lost, bytes.length]).toEqual(['partial', [[29 * 496, 30_000]], 30_000]);
});

test('a damaged size does not make a whole container look cut off', async () => {
  const c = await Specimen.of(30_000, { version: 1 });
  await expectBack(c.flip(0, Buffer.from(c.bytes).indexOf('FSZ') + 9, 0x03).bytes, c);
});

test('an encode that was killed before its first data is not verified', async () => {
  const c = await Specimen.of(0, { version: 1 });
  c.bytes.set(Buffer.from('XYZ'), Buffer.from(c.bytes).indexOf('FSZ'));
  seal(c.bytes);
  expect(await recovered(c.bytes)).toMatchObject({
    outcome: 'unverified',
    message: expect.stringMatching(/never finished/),
  });
});

test('valid blocks that parity puts in doubt get a finding', async () => {
  const c = await Specimen.of(9000, { parityShards: 1 });
  const file = new MemoryFile(c.bytes);
  await update(file, { hash: null });
  const { outcome, findings } = await recovered(c.forge(1).bytes);
  expect([outcome, findings]).toMatchObject(['partial', [{ kind: 'wrong-block', slot: 1 }]]);
});
