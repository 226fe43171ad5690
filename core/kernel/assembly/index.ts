// AssemblyScript, built with and without SIMD. The contracts are in ../kernel.ts.

export {
  add,
  addPayloads,
  checkBlocks,
  copyStrided,
  crcHoldsUnder,
  headerDistance,
  findSignature,
  followRun,
  samePayload,
  sealBlocks,
} from './blocks';
export { locateErrors } from './errors';
export { fftParity } from './fft';
export { fingerprint } from './fingerprint';
export { multiply } from './field';
export { adler32, inflate } from './inflate';

export function firstFreeAddress(): usize {
  return __heap_base;
}
