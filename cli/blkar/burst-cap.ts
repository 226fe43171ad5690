/**
 * blkar guesses burst levels only up to 1000, and its own test suite asserts what follows from
 * that: with --json and no --burst, a dry run of repair fails, and so does decoding to stdout.
 * These two keep that answer, and name the level. Nothing else has the cap.
 */
import { SbxError } from '../../core/errors';
import type { Source } from '../../core/io/source';
import { RangeSet } from '../../core/ranges';
import type { Container } from '../../core/survey/container';
import type { Task } from '../../core/task';
import { blankOutside, guessLevel, type View } from './reference';

const CAP = 1000;

interface Flags {
  json?: boolean;
  burst?: number;
}

function applies({ json, burst }: Flags): boolean {
  return json === true && burst === undefined;
}

function explain(level: number): string {
  return `The burst level is ${level}, and blkar guesses only up to ${CAP}. Add --burst ${level}.`;
}

export function requireWithinBurstCap({ burstGuess }: Container, flags: Flags): void {
  if (applies(flags) && burstGuess?.basis === 'certain' && burstGuess.level > CAP) {
    throw new SbxError('unknown-burst', explain(burstGuess.level));
  }
}

/** Past the cap, only the start of the first row lies where a level within it would put it. */
export async function withinBurstCap(
  { source, reference }: View,
  flags: Flags,
  task: Task,
): Promise<{ source: Source; hint?: string }> {
  const level = applies(flags) ? await guessLevel(source, reference, {}, task) : undefined;
  if (level === undefined || level <= CAP) return { source };
  const firstRow = new RangeSet([
    [reference.offset, reference.offset + (1 + CAP) * reference.bytes.length],
  ]);
  return { source: blankOutside(source, firstRow), hint: explain(level) };
}
