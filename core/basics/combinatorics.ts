/** Ways to pick one of each: first all firsts, all seconds and so on, then every mixture. */
export function* combinations(options: number[]): Generator<number[]> {
  const most = options.reduce((a, b) => Math.max(a, b), 1);
  const uniform = (pick: number): number[] => options.map((count) => Math.min(pick, count - 1));
  for (let pick = 0; pick < most; pick++) yield uniform(pick);
  for (const picks = uniform(0); ;) {
    const turning = picks.findIndex((pick, i) => pick + 1 < options[i]);
    if (turning < 0) return;
    picks.fill(0, 0, turning)[turning]++;
    const highest = picks.reduce((a, b) => Math.max(a, b));
    if (uniform(highest).some((pick, i) => pick !== picks[i])) yield [...picks];
  }
}

/** The subsets of `size` items among the first `end`, those that hold the last items first. */
export function* subsets(items: number[], size: number, end = items.length): Generator<number[]> {
  if (size === 0) yield [];
  for (let last = end - 1; size > 0 && last >= size - 1; last--) {
    for (const rest of subsets(items, size - 1, last)) {
      rest.push(items[last]);
      yield rest;
    }
  }
}

export function* take<T>(items: Iterable<T>, most: number): Generator<T> {
  for (const item of items) {
    if (most-- === 0) return;
    yield item;
  }
}
