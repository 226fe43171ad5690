/** Runs one job at a time. Of those asked for meanwhile, only the last is run. */
export function latestOnly(
  onError: (error: unknown) => void = () => undefined,
): (job: () => Promise<void>) => void {
  let next: (() => Promise<void>) | undefined;
  let running = false;
  return async (job) => {
    next = job;
    if (running) return;
    running = true;
    while (next) {
      const current = next;
      next = undefined;
      await current().catch(onError);
    }
    running = false;
  };
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}
