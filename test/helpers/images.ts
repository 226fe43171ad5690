/** Disk images that are laid out by a seed, each with the truth about every block in it. */
import { Specimen } from './containers';
import { concat, seeded } from './random';

const SECTOR = 512;
const GEOMETRIES = [
  { version: 1 },
  { version: 2 },
  { version: 3 },
  { version: 17, dataShards: 4, parityShards: 2, burst: 0 },
  { version: 17, dataShards: 4, parityShards: 2, burst: 5 },
  { version: 17, dataShards: 10, parityShards: 2, burst: 12 },
  { version: 18, dataShards: 7, parityShards: 3, burst: 4 },
  { version: 19, dataShards: 3, parityShards: 1, burst: 2 },
];

/** Runs of 8 to 47 slots that start on a sector. The first, with the metadata, is always kept. */
function cutUp(c, random) {
  const slots = c.bytes.length / c.layout.blockSize;
  const pieces = [];
  for (let from = 0; from < slots;) {
    const to = Math.min(slots, from + 4 * (2 + random.below(10)));
    if (from === 0 || random.below(6) > 0) pieces.push({ c, from, to });
    from = to;
  }
  return pieces;
}

/**
 * `laid` has the pieces, each with its `offset`. `blows` has the ranges that were overwritten after
 * that: with zeros, with noise, or with the start of a container that is nowhere else.
 */
export async function layImage(seed) {
  const random = seeded(seed);
  const specimens = [];
  for (let i = 1 + random.below(3); i > 0; i--) {
    const geometry = GEOMETRIES[random.below(GEOMETRIES.length)];
    const payload = [496, 112, 4080][(geometry.version & 3) - 1];
    const size = payload * (30 + random.below(100)) + random.below(payload);
    specimens.push(await Specimen.of(size, geometry, seed * 8 + i));
  }
  const inOrder = specimens.flatMap((c) => cutUp(c, random));
  const filler = (sectors) =>
    random.below(2) ? random.bytes(sectors * SECTOR) : new Uint8Array(sectors * SECTOR);
  const chunks = [filler(1 + random.below(8))];
  const size = () => chunks.reduce((sum, { length }) => sum + length, 0);
  const laid = (random.below(3) ? random.shuffled(inOrder) : inOrder).map((piece) => {
    const offset = size();
    chunks.push(piece.c.blocks(piece.from, piece.to - piece.from));
    chunks.push(
      new Uint8Array(-size() & (SECTOR - 1)),
      filler(random.below(3) && random.below(30)),
    );
    return { ...piece, offset };
  });
  const bytes = concat(...chunks, filler(1));

  const blows = [];
  for (const { c, from, to, offset } of [...laid]) {
    if (random.below(4) > 0 || to - from < 8) continue;
    const { blockSize } = c.layout;
    const first = 1 + random.below(to - from - 4);
    const count = Math.min(to - from - first, 4 + random.below(12));
    const [start, length] = [offset + first * blockSize, count * blockSize];
    const kind = ['zeroed', 'noise', 'foreign'][random.below(3)];
    const blow = { kind, start, end: start + length };
    if (kind === 'foreign') {
      const guest = await Specimen.of(
        length,
        { version: 2 },
        seed * 8 + 2 ** 24 * (1 + blows.length),
      );
      bytes.set(guest.bytes.subarray(0, length), start);
      laid.push({ c: (blow.guest = guest), from: 0, to: length / 128, offset: start });
    } else bytes.set(kind === 'noise' ? random.bytes(length) : new Uint8Array(length), start);
    blows.push(blow);
  }
  return { bytes, specimens, laid, blows };
}

/** Every block of a specimen that is still as it was laid, in the order of the image. */
export function survivors({ bytes, laid }, c) {
  const { blockSize } = c.layout;
  const used = c.layout.usedSlots(c.sets);
  const blocks = [];
  for (const { from, to, offset } of laid.filter((piece) => piece.c === c)) {
    for (let slot = from, at = offset; slot < to; slot++, at += blockSize) {
      const isIntact = Buffer.compare(bytes.subarray(at, at + blockSize), c.blocks(slot)) === 0;
      if (used.has(slot) && isIntact)
        blocks.push({ slot, offset: at, origin: at - slot * blockSize });
    }
  }
  return blocks.sort((a, b) => a.offset - b.offset);
}

/**
 * The fragments that a reader can see, worked out block by block: survivors in a row that are in
 * line, with no survivor from elsewhere belonging between them.
 */
export function visibleFragments(image, c) {
  const blocks = survivors(image, c);
  const fragments = [];
  for (const block of blocks) {
    const last = fragments.at(-1)?.at(-1);
    const isBetween = ({ slot }) => slot > last.slot && slot < block.slot;
    if (last?.origin === block.origin && !blocks.some(isBetween)) fragments.at(-1).push(block);
    else fragments.push([block]);
  }
  return fragments;
}
