/** Measurements inside one process. */
import { spawnSync } from 'node:child_process';
import { randomFillSync } from 'node:crypto';
import { createCodec } from '../../core/erasure';
import { loadBackend } from '../../core/erasure/backends/backend';
import { vandermonde } from '../../core/erasure/codes/vandermonde';
import { Workspace } from '../../core/kernel/workspace';
import { upTo } from '../../core/basics/ranges';
import { recovered, same, Specimen } from '../helpers/containers';
import { at, median, NOT_INSTALLED, table } from './harness';

/** A row of a window of 85 wide sets. */
const SHARD_LENGTH = 85 * 512;

/** Megabytes of data a second. */
function rateOf(work, bytes) {
  let calls = 0;
  const started = performance.now();
  for (; performance.now() - started < 300; calls++) work();
  return (calls * bytes) / 1000 / (performance.now() - started);
}

/** Parity from shards that lie in the back end's memory already, as ISA-L's do. */
async function inPlace(backend, data, parity) {
  const workspace = Workspace.create((data + parity) * SHARD_LENGTH);
  const coder = (await loadBackend(backend))(workspace, vandermonde(data, parity));
  const derive = coder.derivation(upTo(data), upTo(parity, data));
  const shards = upTo(data + parity).map(() => randomFillSync(workspace.allocate(SHARD_LENGTH)));
  const addresses = shards.map((shard) => shard.byteOffset);
  const [inputs, outputs] = [addresses.slice(0, data), addresses.slice(data)];
  return () => rateOf(() => derive(inputs, outputs, SHARD_LENGTH), data * SHARD_LENGTH);
}

/** The published call, which also allocates every shard and copies it in and out. */
async function wholeCall(dataShards, parityShards) {
  const codec = await createCodec({ dataShards, parityShards });
  const bytes = randomFillSync(new Uint8Array(dataShards * SHARD_LENGTH));
  return () => rateOf(() => codec.encode(bytes), bytes.length);
}

/** Parity alone, on one thread. The sides take turns. */
export async function backends() {
  const isaL = at('isa-l');
  const hasIsaL = spawnSync('cc', ['-O2', 'test/bench/isa-l.c', '-lisal', '-o', isaL]).status === 0;
  const row = table('Shards', 'simd', 'simd, codec.encode', 'ISA-L', 'reed-solomon-erasure');
  for (const [data, parity] of [
    [10, 2],
    [160, 32],
    [128, 128],
  ]) {
    const native = () => Number(spawnSync(isaL, [data, parity, SHARD_LENGTH].map(String)).stdout);
    const sides = [
      await inPlace('simd', data, parity),
      await wholeCall(data, parity),
      hasIsaL && native,
      await inPlace('reed-solomon-erasure', data, parity),
    ];
    const rounds = upTo(5).map(() => sides.map((side) => side && side()));
    const rate = (i) => `${Math.round(median(rounds.map((rates) => rates[i])))} MB/s`;
    row(`${data} + ${parity}`, ...sides.map((side, i) => (side ? rate(i) : NOT_INSTALLED)));
  }
}

/** How many of 20 rotten 1 MB containers come back verified. */
export async function rot() {
  const geometries = {
    Protect: { dataShards: 156, parityShards: 31, burst: 13 },
    'Default, 10 + 2': {},
    '10 + 4': { parityShards: 4 },
    'Version 18': { version: 18 },
    'Version 19': { version: 19 },
    'Version 1': { version: 1 },
  };
  const row = table('Bit error rate', ...Object.keys(geometries));
  for (const rate of [1e-6, 3e-6, 1e-5, 1e-4, 3e-4, 5e-4, 7e-4, 1e-3, 2e-3, 3e-3, 5e-3]) {
    const cells = [];
    for (const geometry of Object.values(geometries)) {
      let verified = 0;
      for (const seed of upTo(20)) {
        const c = (await Specimen.of(1_000_000, geometry, seed)).rot(rate);
        const { outcome, bytes } = await recovered(c.bytes).catch(() => ({}));
        if (outcome === 'verified' && !same(bytes, c.content))
          throw new Error('Wrong bytes were verified.');
        if (outcome === 'verified') verified++;
      }
      cells.push(verified);
    }
    row(rate.toExponential(), ...cells);
  }
}
