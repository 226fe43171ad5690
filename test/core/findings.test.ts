/** Every offset and count that is reported must be true of the bytes. */
import { describe, expect, test } from 'vitest';
import { CELL_KINDS } from '../../core/common';
import { Layout } from '../../core/format/layout';
import { sequenceRuns } from '../../core/format/sequence-runs';
import { Analysis, locate } from '../../core/inspection';
import { upTo } from '../../core/basics/ranges';
import { survey } from '../../core/survey/survey';
import { formatNumber, formatOffset, plural } from '../../core/basics/text';
import { runs } from '../helpers/arbitraries';
import { fixture, inspected, sources, Specimen } from '../helpers/containers';
import { layImage, survivors, visibleFragments } from '../helpers/images';
import { concat, seeded } from '../helpers/random';

const { numRuns, seed: firstSeed } = runs(60);
/** The further seeds have a guest beside a host's fragment, a lone copy, and no burst level. */
const SEEDS = [...upTo(numRuns, firstSeed), 125, 221, 258];
const ascending = (numbers) => [...new Set(numbers)].sort((a, b) => a - b);
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const spelledOut = (runs) =>
  ascending(
    runs.flatMap(({ first, last, step }) =>
      upTo((last - first) / step + 1).map((i) => first + i * step),
    ),
  );
const usedSlots = (c, from = 0, to = Infinity) =>
  [...c.layout.usedSlots(c.sets).values()].filter((slot) => slot >= from && slot < to);
const numbersOf = (c, slots) => ascending(slots.map((slot) => c.layout.sequenceAt(slot)));
const messages = async (files) => (await inspected(files)).findings.map(({ message }) => message);

test('the runs of sequence numbers are those of the slots, and few', () => {
  const random = seeded(1);
  for (let trial = 0; trial < 2000; trial++) {
    const [dataShards, parityShards] = [1 + random.below(5), 1 + random.below(3)];
    const layout = new Layout({ version: 17, dataShards, parityShards, burst: random.below(7) });
    const c = { layout, sets: random.below(30) };
    const from = random.below(2) * random.below(layout.slotCount(c.sets));
    const to = from + random.below(layout.slotCount(c.sets) + 9);
    const runs = sequenceRuns(layout, c.sets, from, to);
    expect(spelledOut(runs)).toEqual(numbersOf(c, usedSlots(c, from, to)));
    expect(runs.length).toBeLessThanOrEqual(2 * layout.setSize + 2);
  }
});

function checkFragments(image, c, report) {
  const expected = visibleFragments(image, c).map((blocks) => {
    const [first, last] = [blocks[0], blocks.at(-1)];
    const slots = usedSlots(c, first.slot, last.slot + 1);
    return {
      source: 'source-0',
      offset: first.offset,
      length: last.offset + c.layout.blockSize - first.offset,
      blocks: slots.length,
      validBlocks: blocks.length,
      sequences: numbersOf(c, slots),
    };
  });
  const listed = report.fragments.map((each) => ({
    ...each,
    sequences: spelledOut(each.sequences),
  }));
  expect(listed).toEqual(expected);
  expect(report.fragmentCount).toBe(expected.length);
  const [all, valid] = [usedSlots(c).length, survivors(image, c).length];
  expect(report.blocks).toMatchObject({ expected: all, valid, missing: all - valid, misplaced: 0 });
}

/** Where the blocks do not tell the burst level, less can be said, and it must still be true. */
function checkWithoutLevel(image, c, { fragments, blocks }, findings) {
  const all = survivors(image, c);
  for (const { offset, length, validBlocks, sequences } of fragments) {
    const inside = all.filter((block) => block.offset >= offset && block.offset < offset + length);
    const numbers = inside.map(({ slot }) => c.layout.sequenceAt(slot));
    expect(inside).toHaveLength(validBlocks);
    expect(spelledOut(sequences)).toEqual(expect.arrayContaining(numbers));
  }
  expect(sum(fragments.map(({ validBlocks }) => validBlocks))).toBe(all.length);
  expect(sum(findings.map((finding) => finding.blocks ?? 0))).toBe(blocks.missing);
  expect(blocks.missing).toBe(usedSlots(c).length - all.length);
}

/** The other containers with a block that overlaps the range. */
function occupant(image, c, start, end) {
  const others = new Set(image.laid.map((piece) => piece.c).filter((other) => other !== c));
  return [...others].filter((other) =>
    survivors(image, other).some(
      ({ offset }) => offset < end && offset + other.layout.blockSize > start,
    ),
  );
}

function checkFindings(image, c, findings) {
  const { blockSize } = c.layout;
  const fragments = visibleFragments(image, c);
  const enclosing = (slot) => fragments.find((f) => f[0].slot < slot && slot < f.at(-1).slot);
  const found = new Set(survivors(image, c).map(({ slot }) => slot));
  const told = [];
  for (const { kind, message, offset, length, slot, blocks } of findings) {
    if (offset !== undefined) expect(message).toContain(formatOffset(offset));
    if (kind === 'fragmented') {
      expect(message).toContain(`in ${fragments.length} fragments`);
      expect(offset).toBe(fragments[0][0].offset);
    } else if (kind === 'shift') {
      expect(message).toMatch(/^The container starts at/);
      expect(fragments).toHaveLength(1);
      expect(fragments[0][0]).toMatchObject({ slot: 0, offset });
    } else if (kind === 'missing') {
      const slots = usedSlots(c, slot).slice(0, blocks);
      expect(message).toMatch(new RegExp(`^${formatNumber(blocks)} blocks? not found`));
      expect([offset, slots.filter(enclosing)]).toEqual([undefined, []]);
      told.push(...slots);
    } else if (kind !== 'burst-unknown') {
      expect(message).toMatch(new RegExp(`^${formatNumber(blocks)} block`));
      expect(offset).toBe(enclosing(slot)[0].origin + slot * blockSize);
      expect(length).toBe(blocks * blockSize);
      for (let at = offset; at < offset + length; at += blockSize) {
        const others = occupant(image, c, at, at + blockSize);
        const isBlank = image.bytes.subarray(at, at + blockSize).every((byte) => byte === 0);
        expect(kind).toBe(others.length ? 'foreign' : isBlank ? 'zeroed' : 'noise');
        if (others.length) expect(others.some(({ uid }) => message.includes(uid))).toBe(true);
      }
      told.push(...upTo(blocks, slot));
    }
  }
  // Metadata copies are all alike, so blocks are compared by number and not by slot.
  const numbers = (slots) => slots.map((slot) => c.layout.sequenceAt(slot)).sort();
  expect(numbers(told)).toEqual(numbers(usedSlots(c).filter((slot) => !found.has(slot))));
}

/** The map shows damage only inside fragments, and every valid block as its own container's. */
async function checkMap(image, c) {
  const found = await survey(sources(image.bytes));
  const index = found.containers.findIndex(({ uid }) => uid === c.uid);
  const analysis = await Analysis.of(found, index, {});
  const { kinds, owners } = analysis.map.paint(0, 128, image.bytes.length / 128);
  const isDamage = (cell) => ['misplaced', 'repairable', 'lost'].includes(CELL_KINDS[kinds[cell]]);
  const fragments = visibleFragments(image, c);
  const isInside = (at) => fragments.some((f) => f[0].offset <= at && at < f.at(-1).offset);
  expect(upTo(kinds.length).filter((cell) => isDamage(cell) && !isInside(cell * 128))).toEqual([]);
  for (const other of new Set(image.laid.map((piece) => piece.c))) {
    const blocks = survivors(image, other);
    const isShownWrong = ({ offset }) =>
      isDamage(offset / 128) || found.containers[owners[offset / 128] - 1].uid !== other.uid;
    expect(blocks.filter(isShownWrong)).toEqual([]);
    const { offset, slot } = blocks.at(-1);
    const { block } = await locate(analysis, { kind: 'address', value: offset });
    expect(block).toMatchObject({ uid: other.uid, sequence: other.layout.sequenceAt(slot) });
    expect(block.crc.actual).toBe(block.crc.stored);
  }
}

test.each(SEEDS)('all that is said of image %i is true', async (seed) => {
  const image = await layImage(seed);
  const { containers, findings } = await inspected(image.bytes);
  for (const c of new Set(image.laid.map((piece) => piece.c))) {
    const report = containers.find(({ uid }) => uid === c.uid);
    const own = findings.filter(({ uid }) => uid === c.uid);
    if (report.burst?.level === null) {
      checkWithoutLevel(image, c, report, own);
      continue;
    }
    checkFragments(image, c, report);
    if (report.standing === 'own') checkFindings(image, c, own);
    else {
      const blocks = survivors(image, c);
      expect(own).toMatchObject([
        { kind: 'foreign', offset: blocks[0].offset, blocks: blocks.length },
      ]);
    }
  }
  await checkMap(image, image.specimens[0]);
});

test('an image with few fragments has no inserted bytes, and no place for what is absent', async () => {
  const { containers, findings } = await inspected(fixture('faults/few-fragments.bin'));
  expect(containers.map(({ fragments }) => fragments.map(({ offset }) => offset))).toEqual([
    [0, 0x13000, 0x23000],
    // The first two of its six lie end to end.
    [0x9000, 0xf000, 0x17000, 0x1b000],
  ]);
  expect(containers[0].summary).toMatch(/^Healthy/);
  expect(findings.map(({ message, offset }) => [message, offset])).toEqual([
    ['The blocks lie in 3 fragments, the first at 0x0', 0],
    ['The blocks lie in 4 fragments, the first at 0x9000', 0x9000],
    ['32 blocks not found: sequence 64–95', undefined],
  ]);
});

describe("in a container's own file", () => {
  const make = () => Specimen.of(40_000, { version: 1 });
  const shifted = ': the blocks from there on are shifted';

  test.each([1, 512, 4096])('%i inserted bytes are named', async (count) => {
    const c = await make();
    const file = concat(c.blocks(0, 20), c.random.bytes(count), c.blocks(20, 99));
    const place = formatOffset(20 * 512 + count);
    expect(await messages(file)).toEqual([
      `${formatNumber(count)} byte${count > 1 ? 's' : ''} inserted before ${place}${shifted}`,
    ]);
  });

  test.each(upTo(numRuns / 2, firstSeed))(
    'shifts and rot are told where they are (%i)',
    async (seed) => {
      const c = await Specimen.of(
        54_000,
        [{ version: 1 }, { burst: 0 }, { burst: 11 }][seed % 3],
        seed,
      );
      const { random } = c;
      const slots = c.bytes.length / 512;
      const [pieces, expected] = [[], []];
      let [from, moved] = [0, 0];
      // Each edit lies in a payload, and has more than a set of sound blocks on both sides.
      for (let slot = 30; slot < slots - 30; slot += 15 + random.below(30)) {
        const at = slot * 512 + 16 + random.below(200);
        const shift = [0, 1 + random.below(3000), -1 - random.below(250)][random.below(3)];
        if (shift === 0) c.bytes[at] ^= 4;
        pieces.push(c.bytes.subarray(from, at), random.bytes(Math.max(shift, 0)));
        from = at - Math.min(shift, 0);
        expected.push({ offset: slot * 512 + moved, slot, blocks: 1 });
        moved += shift;
        if (shift === 0) continue;
        const what = `${plural(Math.abs(shift), 'byte')} ${shift > 0 ? 'inserted' : 'dropped'}`;
        const offset = (slot + 1) * 512 + moved;
        expected.push({ offset, message: `${what} before ${formatOffset(offset)}${shifted}` });
      }
      const { findings } = await inspected(concat(...pieces, c.bytes.subarray(from)));
      expect(findings.sort((a, b) => a.offset - b.offset)).toMatchObject(expected);
    },
  );

  test('dropped blocks have no offset', async () => {
    const c = await make();
    expect(await messages(concat(c.blocks(0, 20), c.blocks(24, 99)))).toEqual([
      `2,048 bytes dropped before 0x2800${shifted}`,
      '4 blocks not found: sequence 20–23',
    ]);
  });

  test('blocks that have changed places are not taken for inserted or dropped', async () => {
    const c = await make();
    const file = concat(c.blocks(0, 20), c.blocks(30, 5), c.blocks(20, 10), c.blocks(35, 99));
    expect(await messages(file)).toEqual([
      '5 blocks at 0x2800: out of place',
      '10 blocks at 0x3200: out of place',
    ]);
  });

  test('the ends of the file place blocks, which those of an image do not', async () => {
    const c = (await Specimen.of(40_000, { burst: 0 })).zero(0, 2).zero(109, 2);
    expect(await messages(c.bytes)).toEqual([
      '2 blocks in a row at 0x0: zeroed',
      '2 blocks in a row at 0xDA00: zeroed',
    ]);
    expect(await messages(concat(new Uint8Array(4096), c.bytes, new Uint8Array(4096)))).toEqual([
      '2 blocks not found: sequence 0',
      '2 blocks not found: sequence 107–108',
    ]);
  });

  test('one block of noise in a long zeroed run is not called zeroed', async () => {
    const c = (await Specimen.of(600_000, { version: 1 })).zero(10, 1000).noise(502);
    const { findings } = await inspected(c.bytes);
    expect(findings.map(({ kind, blocks }) => `${blocks} ${kind}`)).toEqual([
      '492 zeroed',
      '1 noise',
      '507 zeroed',
    ]);
  });
});

test('a container that follows the first fragment of another is no intruder', async () => {
  const [a, b] = await Promise.all([1, 2].map((seed) => Specimen.of(90_000, { version: 1 }, seed)));
  const { containers } = await inspected(
    concat(new Uint8Array(512), a.blocks(0, 60), b.blocks(0, 20)),
  );
  expect(containers.map(({ standing }) => standing)).toEqual(['own', 'own']);
});

test('nor is it inside the content of one whose missing blocks would lie there', async () => {
  const host = await Specimen.of(90_000, { version: 3 }, 1);
  const small = await Specimen.of(500, { version: 2 }, 2);
  const image = concat(new Uint8Array(512), host.blocks(0, 9), new Uint8Array(512), small.bytes);
  expect((await inspected(image)).containers.map(({ standing }) => standing)).toEqual([
    'own',
    'own',
  ]);
});

test('a shuffled container lists only its first fragments', async () => {
  const c = await Specimen.of(300_000, { version: 2 });
  const pieces = c.pieces(128).reverse();
  const [{ fragments, fragmentCount }] = (await inspected(concat(...pieces))).containers;
  expect([fragments.length, fragmentCount]).toEqual([1000, pieces.length]);
});

test('each of two copies is told its own holes, and no block is out of place', async () => {
  const [a, b] = [
    (await Specimen.of(60_000)).zero(30, 60),
    (await Specimen.of(60_000)).noise(80, 20),
  ];
  const { containers, findings } = await inspected([a.bytes, b.bytes]);
  expect(containers[0].blocks).toMatchObject({ missing: 10, misplaced: 0 });
  expect(findings.filter(({ kind }) => kind !== 'duplicate')).toMatchObject([
    { kind: 'zeroed', source: 'source-0', offset: 80 * 512, blocks: 10 },
    { kind: 'borrowed', source: 'source-0', offset: 30 * 512, blocks: 50 },
    { kind: 'borrowed', source: 'source-1', offset: 90 * 512, blocks: 10 },
  ]);
});

test('a file that is cut into parts has a fragment in each', async () => {
  const c = await Specimen.of(9000, { version: 1 });
  const { containers, findings } = await inspected(c.pieces(6000));
  expect(containers[0].fragments).toMatchObject([
    { source: 'source-0', offset: 0, length: 6000, blocks: 12, validBlocks: 12 },
    { source: 'source-1', offset: 0, length: 4240, blocks: 8, validBlocks: 8 },
  ]);
  expect(findings).toEqual([]);
});
