/** Works out the shard counts of a container that has lost every metadata copy. */
import { multiply } from '../erasure/field';
import { leastDataShards } from '../erasure/codes/vandermonde';
import { HEADER_SIZE, MAX_SEQUENCE } from '../format/block';
import { Layout, MAX_SHARDS, type Shards } from '../format/layout';
import { checkpoint, type Task } from '../task';
import type { BlockReader } from './block-reader';
import { countFits, guessBurst } from './burst';
import type { Sightings } from './sightings';
import { SlotIndex } from './slot-index';

const ANCHORS = 12;
const LANES = 4;
const SETS_FOR_EACH_GUESS = 24;

/** A payload folded into a few bytes. The folding is linear, so parity holds for these too. */
type Fingerprints = Map<number, number[]>;

/** A set with this many blocks present needs at least this many data shards. */
interface SetFit {
  present: number;
  least: number;
}

function fingerprint(block: Uint8Array): number[] {
  const lanes = new Array<number>(LANES).fill(0);
  for (let at = HEADER_SIZE; at < block.length; at++) {
    const lane = at % LANES;
    lanes[lane] = multiply(lanes[lane], 2) ^ block[at];
  }
  return lanes;
}

/** Fingerprints the blocks around some places spread over the container, its last among them. */
async function takeFingerprints(
  sightings: Sightings,
  reader: BlockReader,
  task: Task,
): Promise<Fingerprints> {
  const { valid, layout } = sightings;
  const index = new SlotIndex(valid);
  const [cover] = index.layers;
  const prints: Fingerprints = new Map();
  for (let anchor = 0, extent = 0, passed = 0; cover && anchor <= ANCHORS; anchor++) {
    const nth = Math.floor(((cover.blockCount - 1) * anchor) / ANCHORS);
    while (passed + cover.counts[extent] <= nth) passed += cover.counts[extent++];
    const centre = layout.sequenceAt(cover.slots[extent] + nth - passed);
    const last = Math.min(centre + MAX_SHARDS, MAX_SEQUENCE);
    for (let sequence = Math.max(1, centre - MAX_SHARDS); sequence <= last; sequence++) {
      const [address] = prints.has(sequence) ? [] : index.addressesOf(layout.slotOf(sequence));
      if (address !== undefined) prints.set(sequence, fingerprint(await reader.block(address)));
    }
    await checkpoint(task);
  }
  return prints;
}

function fitSets(prints: Fingerprints, setSize: number, most = Infinity): SetFit[] {
  const sets = new Map<number, number[]>();
  for (const sequence of prints.keys()) {
    const set = Math.floor((sequence - 1) / setSize);
    if (!sets.get(set)?.push(sequence)) sets.set(set, [sequence]);
  }
  const step = Math.ceil(sets.size / most) || 1;
  return [...sets.values()]
    .filter((_, i) => (sets.size - 1 - i) % step === 0)
    .map((sequences) => {
      const rows = sequences.map((sequence) => (sequence - 1) % setSize);
      let least = 0;
      for (let lane = 0; lane < LANES && least < rows.length; lane++) {
        const values = sequences.map((sequence) => prints.get(sequence)![lane]);
        least = Math.max(least, leastDataShards(rows, values));
      }
      return { present: rows.length, least };
    });
}

/** How many spare blocks bear out `dataShards`, or undefined if the sets speak against it. */
function parityScore(fits: SetFit[], dataShards: number): number | undefined {
  const tested = fits.filter(({ present }) => present > dataShards);
  const against = tested.filter(({ least }) => least > dataShards).length;
  // A set of equal blocks fits any count, so it only speaks for 1.
  const backing = tested.filter(
    ({ least }) => least <= dataShards && (least > 1 || dataShards === 1),
  );
  if (against > (dataShards === 1 ? 0 : backing.length / 10)) return undefined;
  return backing.reduce((sum, { present }) => sum + present - dataShards, 0);
}

async function byParity(
  prints: Fingerprints,
  stride: number | undefined,
  task: Task,
): Promise<Shards | undefined> {
  let best: { shards?: Shards; score: number } = { score: 0 };
  for (let setSize = stride ?? 2; setSize <= (stride ?? MAX_SHARDS); setSize++) {
    const fits = fitSets(prints, setSize, stride ? Infinity : SETS_FOR_EACH_GUESS);
    const counts = fits
      .filter(({ present, least }) => least < present)
      .map(({ least }) => Math.max(least, 1));
    for (const dataShards of new Set(counts)) {
      // Each size reads other sets, so scores are compared for each block read.
      const read = fits.reduce((sum, { present }) => sum + present, 0);
      const score = (parityScore(fits, dataShards) ?? 0) / read;
      if (score > best.score)
        best = { shards: { dataShards, parityShards: setSize - dataShards }, score };
    }
    await checkpoint(task);
  }
  return best.shards;
}

/** The metadata copies push the other blocks along, so their number shows even when they are gone. */
function byLayout({ identity, sample, media }: Sightings, setSize: number): Shards | undefined {
  const evidence = { blocks: sample.blocks, media };
  const ranked = Array.from({ length: setSize - 1 }, (_, i) => {
    const shards = { dataShards: setSize - 1 - i, parityShards: i + 1 };
    return { shards, geometry: { version: identity.version, ...shards }, score: 0 };
  });
  const levels = guessBurst(ranked[0].geometry, evidence).candidates.slice(0, 4);
  for (const entry of ranked) {
    for (const { level } of levels) {
      const { fits, anchored } = countFits(
        new Layout({ ...entry.geometry, burst: level }),
        evidence,
      );
      entry.score = Math.max(entry.score, fits + anchored);
    }
  }
  const [best, next] = ranked.sort((a, b) => b.score - a.score);
  const convincing = best.score > (next?.score ?? 0) && best.score >= sample.blocks.length;
  return convincing ? best.shards : undefined;
}

/** Undefined where the evidence does not tell. */
export async function inferShards(
  sightings: Sightings,
  reader: BlockReader,
  task: Task,
): Promise<Shards | undefined> {
  const prints = await takeFingerprints(sightings, reader, task);
  const stride = sightings.strideSetSize();
  const parity =
    (stride && (await byParity(prints, stride, task))) || (await byParity(prints, undefined, task));
  if (parity && parity.dataShards > 1) return parity;

  // Without a stride, only a container of one set shows its set size.
  const setSize = stride ?? Math.max(0, ...prints.keys());
  const laidOut = setSize >= 2 && setSize <= MAX_SHARDS ? byLayout(sightings, setSize) : undefined;
  const score = laidOut && parityScore(fitSets(prints, setSize), laidOut.dataShards);
  if (score !== undefined && (stride || score > 0)) return laidOut;
  const varied = new Set([...prints.values()].map(String)).size > 1;
  return varied ? parity : undefined;
}
