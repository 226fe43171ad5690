import { HEADER_SIZE } from '../format/block';
import type { Range } from '../ranges';
import type { Container } from './container';

/** Only the largest containers are tried as hosts, which keeps a crowded image linear. */
const MAX_HOSTS = 64;

function everyPlace({ placement, layout }: Container, holds: (place: Range) => boolean): boolean {
  const { valid, segments, metadataSlots } = placement;
  const extents = valid.length ? valid : segments;
  for (let i = 0; i < extents.length; i++) {
    if (!holds([extents.address(i), extents.endAddress(i)])) return false;
  }
  return [...metadataSlots.keys()].every((address) => holds([address, address + layout.blockSize]));
}

function liesInPayload(host: Container, [start, end]: Range): boolean {
  const { placement, layout, health } = host;
  const part = placement.media.partAt(start);
  if (!placement.holdsAny(part.start, part.end)) return false;
  // Inserted bytes stretch a block, so that neither neighbour's origin places what is inside it.
  const { segments } = placement;
  const next = segments.indexAfterAddress(end - 1);
  const stretch = segments.origin(next) - segments.origin(next - 1);
  if (
    end <= segments.address(next) &&
    stretch % layout.blockSize !== 0 &&
    Math.abs(stretch) < 2 * layout.blockSize &&
    end - start <= layout.blockSize - HEADER_SIZE
  )
    return true;
  return placement.originsNear(start).some((origin) => {
    const slot = Math.floor((start - origin) / layout.blockSize);
    const block = origin + slot * layout.blockSize;
    // Between fragments lie other files, unless a block that belongs there is wanting.
    const isDamaged = segments.blockAt(start) !== undefined || health.missing.has(slot);
    return isDamaged && start >= block + HEADER_SIZE && end <= block + layout.blockSize;
  });
}

function liesInSlots(
  { placement, layout, setCount, health }: Container,
  [start, end]: Range,
): boolean {
  const inside = start >= placement.origin && end <= placement.homeOf(layout.slotCount(setCount));
  const { media } = placement;
  return (
    inside && health.misplaced.size === 0 && media.partAt(start) === media.partAt(placement.origin)
  );
}

function bytesFound({ placement, layout }: Container): number {
  return (placement.segments.blockCount + placement.metadataSlots.size) * layout.blockSize;
}

export function isComplete({ contentSize, health }: Container): boolean {
  return contentSize !== undefined && health.beyondParity.size === 0;
}

/** Marks the containers that are only there because another one is damaged. */
export function markGuests(containers: Container[]): void {
  const hosts = [...containers].sort((a, b) => bytesFound(b) - bytesFound(a)).slice(0, MAX_HOSTS);
  for (const guest of containers) {
    for (const host of hosts) {
      if (host === guest || host.relation !== 'own') continue;
      if (
        host.layout.blockSize > guest.layout.blockSize &&
        everyPlace(guest, (place) => liesInPayload(host, place))
      ) {
        guest.relation = 'nested';
        break;
      }
      if (
        !isComplete(guest) &&
        bytesFound(host) > bytesFound(guest) &&
        everyPlace(guest, (place) => liesInSlots(host, place))
      ) {
        guest.relation = 'intruder';
      }
    }
  }
}
