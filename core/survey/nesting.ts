/**
 * Tells the containers that a user would count from those that only show because another is damaged.
 * A *nested* container is content of its host, seen inside payloads whose blocks fail their CRC. An
 * *intruder* is a few blocks that were written over slots of its host.
 */
import type { Range } from '../basics/ranges';
import { HEADER_SIZE } from '../format/block';
import type { Container } from './container';

/** Only the largest containers are tried as hosts, which keeps a crowded image linear. */
const MAX_HOSTS = 64;

/** Whether `holds` is true of the addresses of every run of its blocks. */
function everyRange({ placement, layout }: Container, holds: (range: Range) => boolean): boolean {
  const { valid, segments, metadataSlots } = placement;
  const extents = valid.length ? valid : segments;
  for (let i = 0; i < extents.length; i++) {
    if (!holds([extents.address(i), extents.endAddress(i)])) return false;
  }
  return [...metadataSlots.keys()].every((address) => holds([address, address + layout.blockSize]));
}

/** Whether the addresses lie within the payload of one damaged block of the host. */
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
    // What lies beside a fragment is another file, unless the host is a file that lacks that block.
    const isDamaged =
      segments.blockAt(start) !== undefined || (placement.startsSource && health.missing.has(slot));
    return isDamaged && start >= block + HEADER_SIZE && end <= block + layout.blockSize;
  });
}

/**
 * Whether the addresses lie among the slots of a host that is in order. The host's blocks must lie on
 * both sides, unless its file has no room for anything else.
 */
function liesInSlots(
  { placement, layout, setCount, health }: Container,
  [start, end]: Range,
): boolean {
  const { media, segments, origin } = placement;
  const hostEnd = placement.slotAddress(layout.slotCount(setCount));
  const part = media.partAt(origin);
  const isEnclosed = segments.blockAt(start) !== undefined;
  const fillsFile = placement.startsSource && part.end <= hostEnd;
  const inside = start >= origin && end <= hostEnd && media.partAt(start) === part;
  return inside && health.misplaced.size === 0 && (isEnclosed || fillsFile);
}

function bytesFound({ placement, layout }: Container): number {
  return (placement.segments.blockCount + placement.metadataSlots.size) * layout.blockSize;
}

/** Whether, going by the CRCs, all of its content is there. */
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
        everyRange(guest, (range) => liesInPayload(host, range))
      ) {
        guest.relation = 'nested';
        break;
      }
      if (
        !isComplete(guest) &&
        bytesFound(host) > bytesFound(guest) &&
        everyRange(guest, (range) => liesInSlots(host, range))
      ) {
        guest.relation = 'intruder';
      }
    }
  }
}
