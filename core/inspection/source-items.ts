/** What each of several sources gives to the chosen container. */
import type { Range } from '../basics/ranges';
import type { Container } from '../survey/container';
import type { Analysis } from './analysis';
import type { SourceItem } from './questions';

/** The addresses of the valid blocks that are read first, one for each slot that has any. */
function* blocksInUse({ placement, health, layout }: Container): Generator<Range> {
  const { inSlot, elsewhere } = placement;
  const { blockSize } = layout;
  function* inUse(origin: number, slots: Iterable<Range>): Generator<Range> {
    for (const range of slots)
      for (const [from, to] of health.used.within(...range))
        yield [origin + from * blockSize, origin + to * blockSize];
  }
  yield* inUse(placement.origin, inSlot);
  const [away] = elsewhere.layers;
  for (let i = 0; i < (away?.length ?? 0); i++)
    yield* inUse(away.origin(i), inSlot.holes(away.slot(i), away.endSlot(i)));
  for (const slot of layout.metadataSlots()) {
    const address = placement.validAddresses(slot).at(0);
    if (address !== undefined && !inSlot.has(slot)) yield [address, address + blockSize];
  }
}

export function sourceItems({ survey: { media }, subject }: Analysis): SourceItem[] {
  const items = media.parts.map(({ source, start, end }) => ({
    name: source.name,
    addresses: [start, end] as Range,
    blocksGiven: 0,
  }));
  if (!subject) return items;
  const { blockSize } = subject.container.layout;
  for (const [from, to] of blocksInUse(subject.container)) {
    for (let address = from; address < to;) {
      const part = media.partAt(address);
      const blocks = Math.max(1, Math.ceil((Math.min(to, part.end) - address) / blockSize));
      items[media.parts.indexOf(part)].blocksGiven += blocks;
      address += blocks * blockSize;
    }
  }
  return items;
}
