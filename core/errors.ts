export type ErrorCode =
  | 'bad-argument'
  | 'busy'
  | 'cancelled'
  | 'io'
  | 'lost-content'
  | 'not-a-container'
  | 'not-enough-shards'
  | 'output-exists'
  | 'output-is-input'
  | 'past-limit'
  | 'several-containers'
  | 'source-changed'
  | 'unknown-burst'
  | 'unknown-geometry'
  | 'wrong-state'
  | 'unsafe-repair';

/** A failure with a stable code. Damage is never one: it is a result. */
export class SbxError extends Error {
  override readonly name = 'SbxError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function requireInteger(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new SbxError(
    'bad-argument',
    `${name} must be a whole number from ${least} to ${most}, not ${value}.`,
  );
}

/** As `typeof` says, but with `null`, `array`, and the names of built-in classes such as `Map`. */
function kindOf(value: unknown): string {
  if (typeof value !== 'object') return typeof value;
  if (value === null) return 'null';
  // The tag holds in every realm, where `instanceof` does not.
  return Array.isArray(value) ? 'array' : Object.prototype.toString.call(value).slice(8, -1);
}

export function requireKind(name: string, value: unknown, kind: string): void {
  const found = kindOf(value);
  if (found === kind || (kind === 'object' && value !== null && typeof value === kind)) return;
  throw new SbxError('bad-argument', `${name} must be of type ${kind}, not ${found}.`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of an SbxError or of a system error such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function planOutdated(): SbxError {
  return new SbxError(
    'source-changed',
    'The container has changed since this was planned. Try again.',
  );
}
