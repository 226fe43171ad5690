/**
 * Overlaps reading, computing and writing. A few items are in flight at once, each in a buffer of
 * its own. Whatever must happen in order, such as hashing, waits for its turn.
 */

/** Runs `work` once every earlier item's turn is over. Call it at most once for each item. */
type InTurn = <T>(work: () => T | Promise<T>) => Promise<T>;

/** One buffer is read into while another is computed on and a third is written out. */
export const PIPELINE_DEPTH = 3;

/**
 * Works through `items` with one in flight for each buffer. The first failure stops it, and is
 * thrown only when no buffer is in use any more.
 */
export async function inPipeline<Item, Buffer>(
  items: Iterator<Item>,
  buffers: Buffer[],
  job: (item: Item, buffer: Buffer, inTurn: InTurn) => Promise<void>,
): Promise<void> {
  let lastTurn: Promise<void> = Promise.resolve();
  let failure: { error: unknown } | undefined;

  async function run(buffer: Buffer): Promise<void> {
    while (!failure) {
      const next = items.next();
      if (next.done) return;
      const previous = lastTurn;
      let endTurn!: () => void;
      const ended = new Promise<void>((resolve) => (endTurn = resolve));
      lastTurn = previous.then(() => ended);
      try {
        await job(next.value, buffer, async (work) => {
          await previous;
          if (failure) throw failure.error;
          const result = await work();
          endTurn();
          return result;
        });
      } catch (error) {
        failure ??= { error };
      }
      endTurn();
    }
  }

  await Promise.all(buffers.map(run));
  if (failure) throw failure.error;
}

/** As many buffers as `count` items can keep busy. */
export function createBuffers<Buffer>(
  count: number,
  create: () => Promise<Buffer>,
): Promise<Buffer[]> {
  return Promise.all(Array.from({ length: Math.max(1, Math.min(count, PIPELINE_DEPTH)) }, create));
}

/** Like `Promise.all`, but a failure waits for the rest, which may still be using a buffer. */
export async function settleAll(work: (Promise<unknown> | undefined)[]): Promise<void> {
  for (const result of await Promise.allSettled(work.filter((job) => job !== undefined)))
    if (result.status === 'rejected') throw result.reason;
}
