/** Works out the shard counts of a container that has lost every metadata copy. */
import { multiply } from '../erasure/field';
import { leastDataShards } from '../erasure/codes/vandermonde';
import { HEADER_SIZE, MAX_SEQUENCE } from '../format/block';
import { Layout, MAX_SHARDS, type Shards } from '../format/layout';
import { upTo } from '../ranges';
import { checkpoint, type Task } from '../task';
import type { BlockReader } from './block-reader';
import { countFits, guessBurst } from './burst';
import { byFrequency } from './sample';
import type { Sightings } from './sightings';
import { SlotIndex } from './slot-index';

const ANCHORS = 12;
const LANES = 4;
const SETS_FOR_EACH_GUESS = 24;
/** Fewer sets than this can fit by the accident of regular content. */
export const STRONG_BACKING = 3;

/** A payload folded into a few bytes. The folding is linear, so parity holds for these too. */
type Fingerprints = Map<number, number[]>;

/** A set with this many blocks present needs at least this many data shards. */
interface SetFit {
  present: number;
  least: number;
}

interface Candidate extends Shards {
  /** The spare blocks that bear it out, for each block read, and how many sets they are in. */
  score: number;
  backing: number;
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
    while (passed + cover.count(extent) <= nth) passed += cover.count(extent++);
    const centre = layout.sequenceAt(cover.slot(extent) + nth - passed);
    const last = Math.min(centre + MAX_SHARDS, MAX_SEQUENCE);
    for (let sequence = Math.max(1, centre - MAX_SHARDS); sequence <= last; sequence++) {
      const [address] = prints.has(sequence) ? [] : index.addressesOf(layout.slotOf(sequence));
      if (address !== undefined) prints.set(sequence, fingerprint(await reader.block(address)));
    }
    await checkpoint(task);
  }
  return prints;
}

/** A stretch of equal blocks, as in a file of zeros, fits any counts. So its sets are left out. */
function fitSets(prints: Fingerprints, setSize: number, most = Infinity): SetFit[] {
  const sets = new Map<number, number[]>();
  for (const sequence of prints.keys()) {
    const set = Math.floor((sequence - 1) / setSize);
    if (!sets.get(set)?.push(sequence)) sets.set(set, [sequence]);
  }
  const differ = (a: number, b: number): boolean =>
    prints.get(a)!.some((lane, i) => lane !== prints.get(b)![i]);
  const telling = [...sets.values()].filter((sequences, i, all) => {
    const [first] = sequences;
    const neighbours = [all[i - 1]?.at(-1), all[i + 1]?.[0]];
    return (
      sequences.some((other) => differ(first, other)) ||
      neighbours.every((other) => !other || differ(first, other))
    );
  });
  const step = Math.ceil(telling.length / most) || 1;
  return telling
    .filter((_, i) => (telling.length - 1 - i) % step === 0)
    .map((sequences) => {
      const rows = sequences.map((sequence) => (sequence - 1) % setSize);
      let least = 1;
      for (let lane = 0; lane < LANES && least < rows.length; lane++) {
        const values = sequences.map((sequence) => prints.get(sequence)![lane]);
        least = Math.max(least, leastDataShards(rows, values));
      }
      return { present: rows.length, least };
    });
}

/** Undefined if the sets speak against the counts. One in ten may, since a block can be wrong. */
function weigh(fits: SetFit[], shards: Shards): Candidate | undefined {
  const { dataShards } = shards;
  const tested = fits.filter(({ present }) => present > dataShards);
  const against = tested.filter(({ least }) => least > dataShards).length;
  const backing = tested.filter(({ least }) => least === dataShards);
  if (against > backing.length / 10) return undefined;
  const spare = backing.reduce((sum, { present }) => sum + present - dataShards, 0);
  const read = fits.reduce((sum, { present }) => sum + present, 0);
  return { ...shards, score: spare / Math.max(read, 1), backing: backing.length };
}

/** The best first, and of equals the smallest set. */
async function byParity(
  prints: Fingerprints,
  setSizes: number[],
  task: Task,
): Promise<Candidate[]> {
  const candidates: Candidate[] = [];
  for (const setSize of setSizes) {
    const fits = fitSets(prints, setSize, setSizes.length > 1 ? SETS_FOR_EACH_GUESS : Infinity);
    for (const dataShards of new Set(
      fits.filter(({ present, least }) => least < present).map(({ least }) => least),
    )) {
      const candidate = weigh(fits, { dataShards, parityShards: setSize - dataShards });
      if (candidate) candidates.push(candidate);
    }
    await checkpoint(task);
  }
  return candidates.sort((a, b) => b.score - a.score);
}

/** Without interleaving, a block's slot is its sequence number plus the number of parity shards. */
function parityByOffset({ sample, media, layout }: Sightings): number | undefined {
  const offsets = sample.blocks.map(
    ({ address, sequence }) => media.locate(address).offset / layout.blockSize - sequence,
  );
  const [offset] = byFrequency(offsets);
  return offsets.filter((each) => each === offset).length > offsets.length / 2 ? offset : undefined;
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
  const strongEnough = ({ backing }: Candidate): boolean => backing >= STRONG_BACKING;
  const plain = ({ dataShards, parityShards }: Shards): Shards => ({ dataShards, parityShards });
  if (stride) {
    const [parity] = await byParity(prints, [stride], task);
    // Among a few blocks, a stride can be an accident.
    if (parity && strongEnough(parity) && prints.size > MAX_SHARDS) return plain(parity);
    const laidOut = byLayout(sightings, stride);
    const weighed = laidOut && weigh(fitSets(prints, stride), laidOut);
    if (weighed && weighed.score >= (parity?.score ?? 0)) return laidOut;
  }

  const candidates = await byParity(prints, upTo(MAX_SHARDS - 1, 2), task);
  // Counts that only a set or two bear out must end with the last block, and fit the layout if it tells.
  const last = Math.max(0, ...prints.keys());
  const offset = parityByOffset(sightings);
  const fitting = candidates.filter((candidate) => {
    const setSize = candidate.dataShards + candidate.parityShards;
    // Two sets of 2 + 2 are one of 6 + 2 as well. The true counts leave the most to spare.
    const isBest = candidate.score === candidates[0].score;
    if (strongEnough(candidate)) return true;
    if (setSize === stride && candidate.dataShards > 2 && isBest) return true;
    if (last % setSize !== 0) return false;
    const expected =
      offset ?? (last === setSize ? byLayout(sightings, setSize)?.parityShards : undefined);
    return expected === undefined
      ? candidate.dataShards > 2 && isBest
      : candidate.parityShards === expected;
  });
  const [best, next] = fitting;
  return best && (!next || best.score > next.score) ? plain(best) : undefined;
}
