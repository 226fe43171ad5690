/** In each set: f blocks wholly gone, and e wrong bytes in a column, with 2e + f ≤ m. */
export function damageWithinBound(c) {
  const { random, layout } = c;
  for (let set = 0; set < c.sets; set++) {
    const rows = random.shuffled([...Array(layout.setSize).keys()]);
    const gone = rows.splice(0, random.below(layout.parityShards + 1));
    for (const row of gone) c[random.below(2) ? 'zero' : 'noise'](c.slot(set, row));
    const columns = new Set(
      Array.from({ length: random.below(20) }, () => 16 + random.below(layout.payloadSize)),
    );
    for (const column of columns) {
      for (const row of random.shuffled(rows).slice(0, (layout.parityShards - gone.length) >> 1)) {
        c.flip(c.slot(set, row), column, 1 + random.below(255));
      }
    }
  }
  for (const slot of random.shuffled(layout.metadataSlots()).slice(1))
    if (random.below(2)) c.noise(slot);
}

export function damageAtWill(c) {
  const { random } = c;
  const slots = c.bytes.length / c.layout.blockSize;
  const blows = [
    () => c.zero(random.below(slots), 1 + random.below(slots / 4)),
    () => c.noise(random.below(slots), 1 + random.below(slots / 4)),
    () => c.rot(random.next() / c.layout.blockSize),
    () =>
      c.bytes.fill(
        random.below(256),
        ...((start) => [start, start + random.below(3000)])(random.below(c.bytes.length)),
      ),
    () => (c.bytes = c.bytes.subarray(0, c.bytes.length - random.below(c.bytes.length / 4))),
  ];
  for (let count = 1 + random.below(3); count > 0; count--) blows[random.below(blows.length)]();
}
