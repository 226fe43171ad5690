/** When a repair may write into the container itself. Whatever is refused can go to a copy. */
import { RangeSet } from '../ranges';
import type { Container } from '../survey/container';
import type { Survey } from '../survey/survey';
import type { Assessment } from './assessment';

/** Why the burst level cannot be trusted to say where blocks belong, if it cannot. */
export function doubtAboutBurst({ burstGuess }: Container): string | undefined {
  if (!burstGuess || burstGuess.basis === 'certain') return undefined;
  const { level, basis, candidates } = burstGuess;
  if (basis === 'doubtful') {
    return 'The blocks do not tell the burst level, so it is not known where the others belong. Give the level.';
  }
  const [best] = candidates;
  const fits = candidates.find((candidate) => candidate.level === level)?.fits;
  if (fits === best.fits) return undefined;
  return `Burst level ${level} does not fit the blocks, and ${best.level} fits them better.`;
}

/** Whether some block lies off the grid of slots, or past the container's end. */
function isShifted({ placement, layout, setCount }: Container): boolean {
  const { valid, origin, atHome } = placement;
  const end = placement.homeOf(layout.slotCount(setCount));
  const shifted = valid.tally((i) => {
    const slot = valid.slot(i);
    const needed = !atHome.has(slot) && layout.setOf(layout.sequenceAt(slot)) < setCount;
    return (
      needed && ((valid.origin(i) - origin) % layout.blockSize !== 0 || valid.endAddress(i) > end)
    );
  });
  return shifted > 0;
}

/** A misplaced block may be overwritten only if the blocks at home could rebuild it anyway. */
function needsMisplacedBlocks({ health, layout }: Container): boolean {
  const away = health.missing.union(health.misplaced);
  for (const slot of health.misplaced.values()) {
    const sequence = layout.sequenceAt(slot);
    const spare =
      sequence === 0
        ? layout.metadataSlotSet().without(away).size - 1
        : health.spareOf(layout.setOf(sequence), away);
    if (spare < 0) return true;
  }
  return false;
}

/** Where a repair of `slots` overwrites what may be a damaged copy of another of them. Ascending. */
export function displacedCopies(
  { placement, health, layout }: Container,
  slots: RangeSet,
): number[] {
  const addresses: number[] = [];
  for (const range of health.beyondParity) {
    for (const slot of new RangeSet(slots.within(...range)).values()) {
      for (const address of placement.likelyAddresses(slot)) {
        const at = (address - placement.origin) / layout.blockSize;
        if (at !== slot && slots.overlaps(Math.floor(at), Math.ceil(at) + 1))
          addresses.push(address);
      }
    }
  }
  return addresses.sort((a, b) => a - b);
}

/** Rot in its number makes a block seem out of place, but not this many in a row. */
const MOVED_RUN = 4;

function needsDisplacedCopies(container: Container, slots: RangeSet): boolean {
  const addresses = displacedCopies(container, slots);
  const span = (MOVED_RUN - 1) * container.layout.blockSize;
  return addresses.some((address, i) => addresses[i + MOVED_RUN - 1] === address + span);
}

export function refuseInPlace(
  { containers, media }: Survey,
  container: Container,
  assessment: Assessment,
  slots: RangeSet,
): string | undefined {
  const { placement } = container;
  if (container.isSplit)
    return 'These are shards, not one container. Rebuild a shard, or write a whole container.';
  if (!placement.startsSource || media.parts.length > 1) {
    return 'The container does not start where the file does, and the other bytes may matter.';
  }
  if (slots.size === 0) return undefined;
  if (assessment.hash === 'mismatch') {
    return 'The rebuilt content does not match the stored hash, so some rebuilt blocks may be wrong.';
  }
  if (
    assessment.hash !== 'match' &&
    (container.shardBasis === 'inferred' || container.shardBasis === 'given')
  ) {
    return 'The numbers of data and parity shards are not stored, and no hash confirms them.';
  }
  const isElsewhere = (address: number): boolean =>
    address !== placement.homeOf(placement.metadataSlots.get(address)!);
  if (
    container.metadataVariants.some(
      ({ block, addresses }) => block !== container.metadata?.block && addresses.some(isElsewhere),
    )
  ) {
    return 'The file also holds blocks of another writing with the same UID.';
  }
  const doubt = doubtAboutBurst(container);
  if (doubt) return doubt;
  if (
    isShifted(container) ||
    needsMisplacedBlocks(container) ||
    needsDisplacedCopies(container, slots)
  ) {
    return 'Blocks would have to move over others that are still needed, and an interruption would lose them.';
  }
  const neighbours = containers.filter((other) => other !== container && other.standing === 'own');
  for (const [from, to] of neighbours.length ? slots : []) {
    const victim = neighbours.find((other) =>
      other.placement.holdsValid(placement.homeOf(from), placement.homeOf(to)),
    );
    if (victim) return `It would overwrite blocks of another container, ${victim.uid}.`;
  }
  return undefined;
}
