import { describe, expect, test, vi } from 'vitest';
import { readMetadata } from '../../core/format/metadata';
import { fixture, manifest, same, sources } from '../helpers/containers';
import { counterBytes, sha256 } from '../helpers/random';

function optionsOf(flags) {
  const value = (flag) => new RegExp(`${flag} (\\S+)`).exec(flags)?.[1];
  const number = (flag) => value(flag) && Number(value(flag));
  return {
    version: number('--sbx-version'),
    dataShards: number('--rs-data'),
    parityShards: number('--rs-parity'),
    burst: number('--burst'),
    hash: value('--hash'),
    metadata: !flags.includes('--no-meta'),
  };
}

/** The codec as it loads on a machine with or without SIMD. */
async function loadCore(simd) {
  vi.resetModules();
  const validate = vi.spyOn(WebAssembly, 'validate').mockReturnValue(simd);
  const core = await import('../../core');
  const { defaultBackend } = await import('../../core/erasure/backends/backend');
  validate.mockRestore();
  return { ...core, defaultBackend };
}

describe.each([
  [true, 'simd'],
  [false, 'reed-solomon-erasure'],
])('SIMD %s', async (simd, backend) => {
  const { encode, recover, repair, inspect, MemoryFile, defaultBackend } = await loadCore(simd);
  const golden = manifest('golden');

  test(`runs on ${backend}`, () => expect(defaultBackend).toBe(backend));

  test.each(golden)('$file is healthy, and decodes', async ({ file, flags, contentSha256 }) => {
    const options = { password: /-p (\S+)/.exec(flags)?.[1] };
    const input = sources(fixture(`golden/${file}`));
    const sink = new MemoryFile();
    const { outcome } = await recover(input, sink, options);
    expect(outcome).toBe(flags.includes('--no-meta') ? 'unverified' : 'verified');
    expect(sha256(sink.bytes)).toBe(contentSha256);
    expect(await inspect(input, options)).toMatchObject({ verdict: 'healthy', findings: [] });
  });

  test.each(golden.filter(({ writer }) => writer === 'blkar'))(
    '$file is encoded byte for byte',
    async ({ file, flags, contentSize }) => {
      const expected = fixture(`golden/${file}`);
      const sink = new MemoryFile();
      const { containerTime } = readMetadata(expected.subarray(0, 128));
      const names = {
        uid: '0123456789AB',
        fileName: 'in.bin',
        containerName: 'c',
        fileTime: 1600000000,
        containerTime,
      };
      const report = await encode(new MemoryFile(counterBytes(contentSize)), sink, {
        ...optionsOf(flags),
        ...names,
      });
      expect(same(sink.bytes, expected)).toBe(true);
      expect(report.containerSize).toBe(expected.length);
    },
  );

  test.each(golden.filter(({ file }) => file.endsWith('.ecsbx')))(
    '$file is repaired to its bytes',
    async ({ file }) => {
      const expected = fixture(`golden/${file}`);
      const damaged = new MemoryFile(expected.slice(0, -1).fill(0, 0, 100));
      if (file.includes('255plus1') || file.includes('default-0'))
        damaged.bytes.set(expected.subarray(0, 100));
      expect(await repair(damaged)).toMatchObject({ complete: true, hashState: 'match' });
      expect(same(damaged.bytes, expected)).toBe(true);
    },
  );
});
