/** Containers with several kinds of damage at once, and an account of what can be known of it. */
import { crcSyndrome, readHeader } from '../../core/format/block';
import { same, Specimen } from './containers';
import { concat, seeded } from './random';

function pickGeometry({ below }) {
  const pick = (...items) => items[below(items.length)];
  if (below(5) === 0) return { version: pick(1, 2, 2, 3), metadata: below(6) > 0 };
  const [dataShards, parityShards] = pick(
    [1 + below(3), 1 + below(3)],
    [1 + below(3), 1 + below(3)],
    [1 + below(12), 1 + below(6)],
    [1 + below(12), 1 + below(6)],
    [10, 2],
    pick([2, 30], [40, 8], [20 + below(30), 1 + below(10)], below(8) ? [30, 6] : [160, 32]),
  );
  const isWide = dataShards + parityShards > 30;
  const version = isWide ? pick(17, 18, 18, 18) : pick(17, 17, 18, 18, 18, 18, 18, 19);
  return { version, dataShards, parityShards, burst: pick(0, 1, 2, below(isWide ? 4 : 14)) };
}

/** Each changes `c.bytes`. `c.earlier` is another encoding with the same UID, and `foreign` has another UID. */
const KINDS = {
  stale(c, { slot, few }) {
    for (let count = few(); count > 0; count--)
      c.stale(c.earlier, slot(), c.random.below(4) ? 1 : 1 + c.random.below(12));
  },
  swapped(c, { slot, few }) {
    for (let count = few(); count > 0; count--) c.swap(slot(), slot());
  },
  duplicated(c, { slot, few }) {
    for (let count = few(); count > 0; count--) c.blocks(slot()).set(c.blocks(slot()));
  },
  foreign(c, { foreign, slot, few }) {
    const target = c.blocks(slot(), few());
    target.set(foreign.blocks(slot(), 3).subarray(0, target.length));
  },
  'lost metadata'(c) {
    const all = c.random.below(2);
    for (const slot of c.layout.metadataSlots()) if (all || c.random.below(2)) c.zero(slot);
  },
  hole(c, { slot }) {
    const reach = Math.max(1, c.layout.parityShards) * c.layout.groupWidth;
    c[c.random.below(2) ? 'zero' : 'noise'](slot(), 1 + c.random.below(1.5 * reach));
  },
  'bit rot'(c) {
    c.rot((c.random.next() ** 2 * 0.2 + 1e-3) / c.layout.blockSize);
  },
  // Last, since the others count in whole slots.
  shifted(c) {
    const { below, bytes } = c.random;
    const at = below(c.bytes.length);
    const length = below(3) ? 1 + below(300) : (1 + below(3)) * c.layout.blockSize;
    const [head, rest] = [c.bytes.subarray(0, at), c.bytes.subarray(at)];
    c.bytes = [
      () => concat(head, rest.subarray(length)),
      () => concat(head, bytes(length), rest),
      () => c.bytes.slice(0, -length),
    ][below(3)]();
  },
};

/**
 * One container with two to five kinds of damage, and a second copy with damage of its own. `contentOf`
 * makes content of about a size, and `fewer` takes so many kinds off.
 */
export async function mixedDamage(seed, { contentOf = (size) => size, fewer = 0 } = {}) {
  const random = seeded(seed);
  const geometry = pickGeometry(random);
  const payload = [496, 112, 4080][(geometry.version & 3) - 1];
  const mostBlocks = Math.max(payload > 500 ? 16 : 60, 2.5 * (geometry.dataShards ?? 1));
  const size = 1 + random.below(mostBlocks * payload);
  const c = await Specimen.of(
    contentOf(size),
    { ...geometry, hash: random.below(5) ? 'sha256' : null },
    seed,
  );
  const kinds = random
    .shuffled(Object.keys(KINDS))
    .slice(0, Math.max(0, 2 + random.below(4) - fewer));
  c.earlier = kinds.includes('stale') && (await c.older());
  const foreign = kinds.includes('foreign') && (await Specimen.of(size, geometry, seed + 2 ** 31));
  const slots = c.bytes.length / c.layout.blockSize;
  const tools = { foreign, slot: () => random.below(slots), few: () => 1 + random.below(3) };
  const damaged = (chosen) => {
    c.bytes = c.original.slice();
    for (const [kind, damage] of Object.entries(KINDS)) if (chosen.includes(kind)) damage(c, tools);
    return c.bytes;
  };
  const second = damaged(['hole', random.below(2) ? 'bit rot' : 'hole']);
  if (random.below(2))
    second.fill(0, ...[0, 1].map(() => random.below(second.length)).sort((a, b) => a - b));
  damaged(kinds);
  return Object.assign(c, { second, kinds, geometry });
}

/** The valid blocks with the container's UID, wherever they lie. */
function validBlocks(c, bytes) {
  const { blockSize } = c.layout;
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const found = [];
  for (let at = buffer.indexOf('SBx'); at >= 0; at = buffer.indexOf('SBx', at + 1)) {
    const block = bytes.subarray(at, at + blockSize);
    const header = block.length === blockSize && readHeader(block);
    if (header?.uid === c.uid && crcSyndrome(block) === 0) found.push({ ...header, block });
  }
  return found;
}

/**
 * Whether the files hold a valid block that is wrong, and no valid block contradicts any such: no
 * second copy of it, and no spare block in its set. No reader can know of it then, but by the hash.
 */
export function hidesWrongBlock(c, ...files) {
  const { layout } = c;
  const blocks = files.flatMap((bytes) => validBlocks(c, bytes));
  const isOf = (writing, { sequence, block }) => {
    const start = (sequence ? layout.slotOf(sequence) : 0) * layout.blockSize;
    return writing && same(block, writing.original.subarray(start, start + layout.blockSize));
  };
  const wrong = blocks.filter((block) => !isOf(c, block));
  // A block of padding is the same in both encodings, and so contradicts neither.
  const right = blocks.filter((block) => isOf(c, block) && !isOf(c.earlier, block));
  const isContradicted = ({ sequence }) => {
    if (right.some((other) => other.sequence === sequence)) return true;
    const inSet = (other) =>
      other.sequence > 0 && layout.setOf(other.sequence) === layout.setOf(sequence);
    const rows = new Set(blocks.filter(inSet).map((other) => other.sequence));
    return sequence > 0 && rows.size > layout.dataShards && right.some(inSet);
  };
  // A stale block may also hide behind a rotten header, which Recover puts right.
  return (wrong.length > 0 || c.kinds.includes('stale')) && !wrong.some(isContradicted);
}
