/**
 * A block that the survey pieced together by trying CRCs looks valid, and may still be wrong. Unless
 * spare parity has checked it, it has only the support `fit`, and so has all that is rebuilt from it.
 */
import type { SetWindow } from '../format/window';
import { upTo } from '../basics/ranges';
import type { Container } from '../survey/container';
import { type HardSet, plainHardSet } from './hard-set';

/** Changes and adds to `hardSets`. Each set has `checks` rows of parity, less those that are absent. */
export function weakenGuessedBlocks(
  { layout, placement }: Container,
  window: SetWindow,
  absent: Map<number, number[]>,
  checks: number,
  hardSets: HardSet[],
): void {
  const { guessed } = placement.media;
  if (guessed.size === 0) return;
  const bySet = new Map(hardSets.map((hard) => [hard.set, hard]));
  for (const set of upTo(window.sets, window.firstSet)) {
    const rebuilt = absent.get(set) ?? [];
    if (rebuilt.length < checks) continue;
    const guesses = layout.slotsOfSet(set).flatMap((slot, row) => {
      const addresses = placement.validAddresses(slot);
      return addresses.some((address) => guessed.has(address)) ? [row] : [];
    });
    if (guesses.length === 0) continue;
    const hard = bySet.get(set) ?? plainHardSet(layout, set, []);
    if (!bySet.has(set)) hardSets.push(hard);
    for (const row of [...guesses, ...rebuilt]) {
      if (hard.support[row] === 'crc') hard.support[row] = 'fit';
    }
  }
}
