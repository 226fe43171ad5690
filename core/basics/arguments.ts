/** Checks on what comes from outside. A caller in plain JavaScript has no compiler to catch it. */
import * as v from 'valibot';
import { SbxError } from './errors';
import { printable } from './text';

/** Throws `bad-argument`, and names the part that is wrong, what it must be and what it is. */
export function requireValid<T>(
  name: string,
  schema: v.GenericSchema<unknown, T>,
  value: unknown,
): T {
  const result = v.safeParse(schema, value, {
    abortEarly: true,
    message: ({ expected }) => `of type ${expected}`,
  });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const path = v.getDotPath(issue);
  const isAbsent = issue.path?.at(-1)?.origin === 'key';
  const fault = isAbsent ? 'is missing' : `must be ${issue.message}, not ${issue.received}`;
  throw new SbxError('bad-argument', printable(`${path ? `${name}: ${path}` : name} ${fault}.`));
}

export function wholeNumber(least = 0, most = Number.MAX_SAFE_INTEGER): v.GenericSchema<number> {
  return v.custom<number>(
    (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
    `a whole number from ${least} to ${most}`,
  );
}

/** Every read goes through this, so the schema is only built once a value is known to be wrong. */
export function requireInteger(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  requireValid(name, wholeNumber(least, most), value);
}

/** The tag holds in every realm, where `instanceof` does not. */
export function builtIn<T>(tag: string): v.GenericSchema<T> {
  const hasTag = (value: unknown): boolean =>
    Object.prototype.toString.call(value) === `[object ${tag}]`;
  return v.custom<T>(hasTag, `of type ${tag}`);
}

export function requireBytes(name: string, value: unknown): void {
  if (!(value instanceof Uint8Array)) requireValid(name, builtIn('Uint8Array'), value);
}
