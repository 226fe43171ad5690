/** The selected place in words. */
import { formatNumber, type Place, type Shape } from '../core/common';
import { addressText } from './sources';

export function placeTitle({ block, kind, address }: Place): string {
  if (!block) return `Offset ${addressText(address ?? 0)}`;
  return `${kind === 'gap' ? 'Slot' : 'Block'} ${formatNumber(block.slot)}`;
}

/** "data 7 of 10, set 114" */
export function roleText(
  { block }: Place,
  { dataShards, parityShards }: Shape,
): string | undefined {
  if (!block?.set || parityShards === 0) return block?.role;
  const { row, index } = block.set;
  const position =
    row < dataShards
      ? `data ${row + 1} of ${dataShards}`
      : `parity ${row - dataShards + 1} of ${parityShards}`;
  return `${position}, set ${formatNumber(index)}`;
}

/** For the tooltip and the screen reader. */
export function placeLines(place: Place, shape: Shape): string[] {
  const { block } = place;
  const where = [
    block?.range && `at ${addressText(block.range[0])}`,
    block?.sequence !== undefined && `sequence ${formatNumber(block.sequence)}`,
  ];
  return [
    [placeTitle(place), roleText(place, shape)].filter(Boolean).join(': '),
    place.state,
    where.filter(Boolean).join(', '),
  ].filter(Boolean);
}
