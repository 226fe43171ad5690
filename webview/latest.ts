interface LatestOnly {
  (job: () => Promise<void>): void;
  /** Resolves once no job is left. */
  idle(): Promise<void>;
}

/** Runs one job at a time. Of those asked for meanwhile, only the last is run. */
export function latestOnly(onError: (error: unknown) => void = () => undefined): LatestOnly {
  let next: (() => Promise<void>) | undefined;
  let running = false;
  let finished = Promise.resolve();
  const runAll = async (): Promise<void> => {
    running = true;
    while (next) {
      const current = next;
      next = undefined;
      await current().catch(onError);
    }
    running = false;
  };
  const ask = (job: () => Promise<void>): void => {
    next = job;
    if (!running) finished = runAll();
  };
  return Object.assign(ask, { idle: () => finished });
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}
