/** Measurements inside one process. */
import { loadBackend } from '../../core/erasure/backends/backend';
import { vandermonde } from '../../core/erasure/codes/vandermonde';
import { Workspace } from '../../core/kernel/workspace';
import { upTo } from '../../core/ranges';
import { recovered, same, Specimen } from '../helpers/containers';
import { seeded } from '../helpers/random';
import { median, table } from './harness';

/** Parity alone, on shards of 64 KiB: a batch of 128 sets. */
export async function backends() {
  const length = 1 << 16;
  const row = table('Shards', 'simd', 'reed-solomon-erasure', 'Ratio');
  for (const [data, parity] of [
    [10, 2],
    [128, 128],
  ]) {
    const rates = [];
    for (const name of ['simd', 'reed-solomon-erasure']) {
      const workspace = Workspace.create((data + parity) * length);
      const derive = (await loadBackend(name))(workspace, vandermonde(data, parity)).derivation(
        upTo(data),
        upTo(parity, data),
      );
      const shards = upTo(data + parity).map(() => workspace.allocate(length));
      shards.forEach((shard, i) => shard.set(seeded(i).bytes(length)));
      const addresses = shards.map((shard) => shard.byteOffset);
      const rate = () => {
        let calls = 0;
        const started = performance.now();
        for (; performance.now() - started < 300; calls++)
          derive(addresses.slice(0, data), addresses.slice(data), length);
        return (calls * data * length) / 1000 / (performance.now() - started);
      };
      rates.push(median(upTo(5).map(rate)));
    }
    row(
      `${data} + ${parity}`,
      ...rates.map((rate) => `${Math.round(rate)} MB/s`),
      `${(rates[0] / rates[1]).toFixed(1)}×`,
    );
  }
}

/** How many of 20 rotten 1 MB containers come back verified. */
export async function rot() {
  const geometries = {
    'Default, 10 + 2': {},
    '10 + 4': { parityShards: 4 },
    'Version 18': { version: 18 },
    'Version 19': { version: 19 },
    'Version 1': { version: 1 },
  };
  const row = table('Bit error rate', ...Object.keys(geometries));
  for (const rate of [1e-6, 3e-6, 1e-5, 1e-4, 3e-4, 5e-4, 7e-4, 1e-3, 2e-3]) {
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
