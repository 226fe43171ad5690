// AssemblyScript, built with and without SIMD. The contracts are in ../workspace.ts.

export {
  checkBlocks,
  copyStrided,
  findSignature,
  followRun,
  samePayload,
  sealBlocks,
} from './blocks';
export { multiply } from './field';

export function firstFreeAddress(): usize {
  return __heap_base;
}
