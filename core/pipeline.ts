/** Runs `work` once every earlier item's turn is over. Call it at most once for each item. */
export type InTurn = <T>(work: () => T | Promise<T>) => Promise<T>;

/** One lane reads while another computes and a third writes. */
export const PIPELINE_DEPTH = 3;

/**
 * Works through `items` with one in flight for each lane, a lane being the buffer that it uses.
 * The first failure stops it, and is thrown only when no lane is busy any more.
 */
export async function inPipeline<Item, Lane>(
  items: Iterator<Item>,
  lanes: Lane[],
  job: (item: Item, lane: Lane, inTurn: InTurn) => Promise<void>,
): Promise<void> {
  let lastTurn: Promise<void> = Promise.resolve();
  let failure: { error: unknown } | undefined;

  async function run(lane: Lane): Promise<void> {
    while (!failure) {
      const next = items.next();
      if (next.done) return;
      const previous = lastTurn;
      let endTurn!: () => void;
      const ended = new Promise<void>((resolve) => (endTurn = resolve));
      lastTurn = previous.then(() => ended);
      try {
        await job(next.value, lane, async (work) => {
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

  await Promise.all(lanes.map(run));
  if (failure) throw failure.error;
}

export function createBuffers<Lane>(count: number, create: () => Promise<Lane>): Promise<Lane[]> {
  return Promise.all(Array.from({ length: Math.max(1, Math.min(count, PIPELINE_DEPTH)) }, create));
}

/** Like `Promise.all`, but a failure waits for the rest, which may still be using a buffer. */
export async function settleAll(work: (Promise<unknown> | undefined)[]): Promise<void> {
  for (const result of await Promise.allSettled(work.filter((job) => job !== undefined)))
    if (result.status === 'rejected') throw result.reason;
}
