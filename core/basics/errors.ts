export type ErrorCode =
  | 'bad-argument'
  | 'busy'
  | 'cancelled'
  | 'io'
  | 'lost-content'
  | 'not-a-container'
  | 'not-an-archive'
  | 'not-enough-shards'
  | 'output-exists'
  | 'output-is-input'
  | 'past-limit'
  | 'several-containers'
  | 'source-changed'
  /** No longer raised. It stays so that code which names it still compiles. */
  | 'unknown-burst'
  | 'unknown-geometry'
  | 'unsupported-source'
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
