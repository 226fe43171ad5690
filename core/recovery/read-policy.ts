import { type Container, endOf } from '../survey/container';
import type { ReadExcerpt } from './other-copies/excerpt';

/**
 * The ways to read a container, each of which does more than the one before.
 * - `as-stored`: blkar's rule. Only valid blocks count, the last copy wins, and parity is not used.
 * - `plain`: parity rebuilds and corrects, and checks every set.
 * - `careful`: it also compares the copies of a block, and sets apart those of another encoding. That
 *   notices all that can be noticed without the hash.
 * - `exhaustive`: careful, and the methods also propose what is seldom right, for the hash to try.
 * - `distrustful`: careful, and damaged blocks are heard even in a set with just enough valid ones.
 */
export type PolicyName = 'as-stored' | 'plain' | 'careful' | 'exhaustive' | 'distrustful';

/** The same policy on the same bytes gives the same content. */
export interface ReadPolicy {
  name: PolicyName;
  /** For each set with several proposals, which to take, if not the first. */
  choices?: ReadonlyMap<number, number>;
  /** Is asked for the content of each set that its own blocks leave in doubt. */
  readOthers?: ReadExcerpt;
}

export function heals({ name }: ReadPolicy): boolean {
  return name !== 'as-stored';
}

export function comparesCopies({ name }: ReadPolicy): boolean {
  return name !== 'as-stored' && name !== 'plain';
}

/**
 * Whether blocks out of their slots only stand in as guesses. That is so if the chosen metadata has a
 * copy in its slot, and another encoding has copies, but none among the container's slots.
 */
export function setsOtherEncodingApart(container: Container, policy: ReadPolicy): boolean {
  const { otherEncodings, metadataVariants, metadata, placement } = container;
  if (!comparesCopies(policy) || otherEncodings.length === 0) return false;
  const isInSlot = (address: number): boolean =>
    address === placement.slotAddress(placement.metadataSlots.get(address)!);
  const isAmongSlots = (address: number): boolean =>
    address >= placement.origin && address < endOf(container);
  const own = metadataVariants.find(({ block }) => block === metadata?.block)?.addresses ?? [];
  return (
    own.some(isInSlot) && !otherEncodings.some(({ addresses }) => addresses.some(isAmongSlots))
  );
}
