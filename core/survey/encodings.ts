/** Where the other encodings lie: other content that was written with a container's UID. */
import { type Container, endOf } from './container';

/** Whether the sources hold metadata of several encodings, and not all of it in this container's slots. */
export function hasEncodingNearby({
  otherEncodings,
  metadataVariants,
  placement,
}: Container): boolean {
  const isAway = (address: number): boolean =>
    address !== placement.slotAddress(placement.metadataSlots.get(address)!);
  return (
    otherEncodings.length > 0 &&
    [...otherEncodings, ...metadataVariants].some(({ addresses }) => addresses.some(isAway))
  );
}

/**
 * The container as each other encoding of its UID describes it. One that lies `apart` is a container of its
 * own. One in the `same` place has overwritten this one, or was overwritten by it.
 */
export async function* encodingsLying(
  where: 'apart' | 'same',
  container: Container,
): AsyncGenerator<Container> {
  for (const encoding of container.otherEncodings) {
    const other = { ...(await container.describeAs(encoding)), relation: container.relation };
    const isApart =
      other.placement.origin >= endOf(container) || container.placement.origin >= endOf(other);
    if (isApart === (where === 'apart')) yield other;
  }
}
