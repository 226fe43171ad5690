import { messageOf, SbxError } from './errors';
import { formatSize } from './text';

export type Phase =
  | 'Scanning'
  | 'Verifying'
  | 'Encoding'
  | 'Decoding'
  | 'Repairing'
  | 'Writing'
  | 'Searching'
  | 'Hashing'
  | 'Listing'
  | 'Extracting';

/** `done` and `total` count bytes. */
export interface Progress {
  phase: Phase;
  done: number;
  total: number;
}

/** What every long operation takes. */
export interface Task {
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
  /** Hears of what does not bear on the result, such as files that a killed run has left. */
  onNotice?: ((sentence: string) => void) | undefined;
}

/** Only the signal and the callbacks, so that no other option travels along. */
export function taskOf({ signal, onProgress, onNotice }: Task): Task {
  return { signal, onProgress, onNotice };
}

export function requireNotCancelled({ signal }: Task): void {
  if (signal?.aborted) throw new SbxError('cancelled', 'Cancelled.');
}

const YIELD_INTERVAL_MS = 20;
let lastYield = 0;

/** Reports progress, lets the event loop deliver a cancel, and throws if one came. */
export async function checkpoint(task: Task, progress?: Progress): Promise<void> {
  if (progress) task.onProgress?.(progress);
  if (Date.now() - lastYield >= YIELD_INTERVAL_MS) {
    await new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
    lastYield = Date.now();
  }
  requireNotCancelled(task);
}

/** A failure in the middle of a job says how far the job had come. */
export function describeFailure(error: unknown, last?: Progress): string {
  const message = messageOf(error);
  if (!last || last.done >= last.total || (error instanceof SbxError && error.code !== 'io'))
    return message;
  const whole = Number.isFinite(last.total) ? ` of ${formatSize(last.total)}` : '';
  return `${message} ${last.phase} had reached ${formatSize(last.done)}${whole}.`;
}
