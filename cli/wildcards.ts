import { plural, SbxError } from '../core/common';
import { expandWildcards } from '../core/disk';

/**
 * A command's operands, with wildcards expanded in the first, which is always its input. The others
 * are outputs, so a match never spills over into them.
 */
export async function withWildcardsExpanded(operands: unknown[]): Promise<unknown[]> {
  const [input, ...rest] = operands;
  if (Array.isArray(input))
    return [(await Promise.all((input as string[]).map(expandWildcards))).flat(), ...rest];
  if (typeof input !== 'string') return operands;
  const paths = await expandWildcards(input);
  if (paths.length === 1) return [paths[0], ...rest];
  throw new SbxError(
    'bad-argument',
    `${input} matches ${plural(paths.length, 'file')}, and this command takes one.`,
  );
}
