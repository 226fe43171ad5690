import { requireInteger } from '../../basics/arguments';
import { SbxError } from '../../basics/errors';
import { MAX_SHARDS } from '../../format/layout';
import { simdAvailable } from '../../kernel/workspace';
import { cauchy } from '../codes/cauchy';
import { flatXor, MAX_XOR_PARITY } from '../codes/flat-xor';
import type { MatrixCode } from '../codes/matrix-code';
import { noParity } from '../codes/null';
import { vandermonde } from '../codes/vandermonde';
import { nextPowerOfTwo, WIDE_POINTS } from '../codes/wide';
import type { Engine } from './engine';
import { matrixEngine } from './matrix-engine';
import { wideEngine } from './wide-engine';

export type CodeName = 'vandermonde' | 'cauchy' | 'flat-xor' | 'null' | 'wide';
export type BackendName = 'simd' | 'reed-solomon-erasure' | 'scalar' | 'javascript';

export interface CodecOptions {
  /** `vandermonde` by default. */
  code?: CodeName;
  dataShards: number;
  /** 0, or left out, for `null`. */
  parityShards?: number;
  /** For `flat-xor`: 3, the default, or 4. */
  distance?: number;
  /** The first that `listBackends` gives for the code, by default. */
  backend?: BackendName;
}

type Shape = [dataShards: number, parityShards: number, distance: number];

interface Entry {
  /** The best first. */
  backends: BackendName[];
  /** The least and the most parity shards for so many data shards. */
  parity(dataShards: number): [number, number];
  maxData: number;
  engine(shape: Shape, backend: BackendName): Engine | Promise<Engine>;
}

function matrixEntry(build: (...shape: Shape) => MatrixCode, rest: Partial<Entry> = {}): Entry {
  return {
    backends: ['simd', 'scalar'],
    parity: (dataShards) => [1, MAX_SHARDS - dataShards],
    maxData: MAX_SHARDS - 1,
    engine: (shape, backend) =>
      matrixEngine(build(...shape), backend as Exclude<BackendName, 'javascript'>),
    ...rest,
  };
}

const CODES: Record<CodeName, Entry> = {
  vandermonde: matrixEntry(vandermonde, { backends: ['simd', 'reed-solomon-erasure', 'scalar'] }),
  cauchy: matrixEntry(cauchy),
  'flat-xor': matrixEntry(flatXor, {
    parity: (dataShards) => [1, Math.min(MAX_XOR_PARITY, MAX_SHARDS - dataShards)],
  }),
  null: matrixEntry(noParity, { parity: () => [0, 0], maxData: MAX_SHARDS }),
  wide: {
    backends: ['javascript'],
    parity: (dataShards) => [1, WIDE_POINTS - nextPowerOfTwo(dataShards)],
    maxData: WIDE_POINTS / 2,
    engine: ([dataShards, parityShards]) => wideEngine(dataShards, parityShards),
  },
};

function entryOf(code: CodeName): Entry {
  if (Object.hasOwn(CODES, code)) return CODES[code];
  throw new SbxError('bad-argument', `There is no code "${code}". Use ${listCodes().join(', ')}.`);
}

export function listCodes(): CodeName[] {
  return Object.keys(CODES) as CodeName[];
}

/** The back ends that can run here, for one code or for any, the best first. */
export function listBackends(code?: CodeName): BackendName[] {
  const names = (code === undefined ? listCodes() : [code]).flatMap(
    (name) => entryOf(name).backends,
  );
  return [...new Set(names)].filter((name) => name !== 'simd' || simdAvailable);
}

export async function openEngine(
  options: CodecOptions,
): Promise<{ engine: Engine; settings: Required<Omit<CodecOptions, 'distance'>> }> {
  const { code = 'vandermonde', dataShards, parityShards = 0, distance = 3 } = options;
  const entry = entryOf(code);
  requireInteger('dataShards', dataShards, 1, entry.maxData);
  requireInteger('parityShards', parityShards, ...entry.parity(dataShards));
  if (code === 'flat-xor') requireInteger('distance', distance, 3, 4);
  else if (options.distance !== undefined)
    throw new SbxError('bad-argument', `Only flat-xor takes a distance, not ${code}.`);
  const backends = listBackends(code);
  const backend = options.backend ?? backends[0];
  if (!backends.includes(backend)) {
    throw new SbxError(
      'bad-argument',
      `The code ${code} runs on ${backends.join(', ')} here, not on "${backend}".`,
    );
  }
  return {
    engine: await entry.engine([dataShards, parityShards, distance], backend),
    settings: { code, dataShards, parityShards, backend },
  };
}
