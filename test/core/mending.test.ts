/** Sets past their parity, where a correction that fits a CRC by chance could lead the search astray. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { repair } from '../../core';
import { crcSyndrome, headerDistance, RECOGNISABLE, withHeader } from '../../core/format/block';
import { propose } from '../../core/recovery/methods';
import { samePayload, SetCoder } from '../../core/recovery/set-coder';
import { runs, seed } from '../helpers/arbitraries';
import { recovered, same, Specimen } from '../helpers/containers';
import { killAtEachWrite } from '../helpers/kills';
import { seeded } from '../helpers/random';

test('a block of noise under its own header is left out, whatever bit its CRC points to', async () => {
  const c = await Specimen.of(4960, { hash: null });
  c.flip(c.slot(0, 4), 100).flip(c.slot(0, 11), 200);
  // One CRC in sixteen points to a bit by chance.
  for (let filling = 0; filling < 64; filling++) {
    c.blocks(c.slot(0, 1)).set(c.random.bytes(496), 16);
    c.blocks(c.slot(0, 1)).set(c.random.bytes(2), 4);
    const { outcome, bytes } = await recovered(c.bytes);
    expect([outcome, same(bytes, c.content)]).toEqual(['unverified', true]);
  }
});

test('three flipped bits that pass for one are overruled by the hash, at any write of the repair', async () => {
  const c = await Specimen.of(20_000);
  c.disguise(c.slot(1, 2), 50).flip(c.slot(1, 2), 52);
  c.flip(c.slot(1, 4), 100).flip(c.slot(1, 6), 200).zero(c.slot(1, 8));
  const { outcome, bytes } = await recovered(c.bytes);
  expect([outcome, same(bytes, c.content)]).toEqual(['verified', true]);
  expect(same(await killAtEachWrite(c.bytes, repair, 0.5), c.original)).toBe(true);
});

const SHAPES = [
  [1, 1],
  [1, 3],
  [2, 1],
  [2, 2],
  [3, 3],
  [5, 2],
  [10, 2],
  [8, 4],
  [6, 6],
];

async function oneSet(version, [dataShards, parityShards]) {
  const size = dataShards * (version === 17 ? 496 : 112);
  const c = await Specimen.of(size, { version, dataShards, parityShards, burst: 0 });
  const rowsOf = (writing) => c.layout.slotsOfSet(0).map((slot) => writing.blocks(slot));
  const coder = await SetCoder.create({ uid: c.uid, version }, c.layout);
  return { coder, right: rowsOf(c), stale: rowsOf(await c.older()) };
}

/** Rotten, stale and rotten, or overwritten from some byte on. Null stands for zeros. */
function spoil(right, stale, { below, bytes }) {
  const kind = below(10);
  if (kind === 0) return null;
  const block = (kind === 1 ? stale : right).slice();
  const from = below(block.length);
  if (kind === 2) block.set(bytes(block.length - from), from);
  for (let flips = 1 + below(1 + below(5)); flips > 0; flips--)
    block[16 + below(block.length - 16)] ^= 1 << below(8);
  return block;
}

/** Whether the hash would find the right data among what the methods propose. */
function canBeHad({ coder, right }, rows) {
  const copies = rows.map((stored, row) => {
    const found = { valid: [], damaged: [], byOrigin: new Map() };
    if (!stored) return found;
    const distance = headerDistance(stored, right[row]);
    const block = withHeader(stored, right[row].subarray(0, 16));
    if (distance <= RECOGNISABLE && crcSyndrome(block) === 0) found.valid.push(block);
    else found.damaged.push({ block, headerDistance: distance, isInLine: true });
    return found;
  });
  const data = right.slice(0, coder.layout.dataShards);
  const isRight = ({ rows }) => data.every((block, i) => rows[i] && samePayload(rows[i], block));
  return [false, true].some((isExhaustive) =>
    propose(coder, copies, isExhaustive).some((proposal) => isRight(proposal())),
  );
}

// In rare cases it does not, as docs/reliability.md says, so this test is not among those of `npm run fuzz`.
test('a set that can be had stays so while its blocks are rewritten, each write torn first', async () => {
  const sets = await Promise.all(
    [17, 18].flatMap((version) => SHAPES.map((shape) => oneSet(version, shape))),
  );
  const property = fc.property(seed, (s) => {
    const random = seeded(s);
    const set = sets[random.below(sets.length)];
    const { right, stale, coder } = set;
    const count = coder.layout.parityShards + 1 + random.below(3);
    const hit = random.shuffled([...right.keys()]).slice(0, count);
    const rows = [...right];
    for (const row of hit) rows[row] = spoil(right[row], stale[row], random);
    if (!canBeHad(set, rows)) return;
    // As in a repair, the slots that hold a damaged block go first.
    for (const row of hit.sort((a, b) => Number(!rows[a]) - Number(!rows[b]))) {
      rows[row] = rows[row]?.slice() ?? new Uint8Array(right[row].length);
      for (const written of [random.below(right[row].length), Infinity]) {
        rows[row] = rows[row].slice();
        rows[row].set(right[row].subarray(0, written));
        expect(canBeHad(set, rows)).toBe(true);
      }
    }
  });
  fc.assert(property, runs(2000));
});
