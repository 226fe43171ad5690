import { simdAvailable, type Workspace } from '../../kernel/workspace';
import type { MatrixCode } from '../codes/matrix-code';
import type { Coder } from './coder';
import { kernelCoder } from './kernel';

export type Backend = (workspace: Workspace, code: MatrixCode) => Coder;
export type BackendName = 'simd' | 'scalar' | 'reed-solomon-erasure';

/** What containers run on. */
export const defaultBackend: BackendName = simdAvailable ? 'simd' : 'reed-solomon-erasure';

/** `simd` and `scalar` are the two builds of our kernel: the workspace decides which. */
export async function loadBackend(name: BackendName): Promise<Backend> {
  return name === 'reed-solomon-erasure'
    ? (await import('./reed-solomon-erasure')).libraryCoder
    : kernelCoder;
}
