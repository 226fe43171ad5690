/** A caller in plain JavaScript has no compiler to catch an argument of the wrong kind. */
import { requireInteger, requireKind, SbxError } from '../errors';

const CONTRACTS = {
  Input: ['read'],
  Source: ['read'],
  Sink: ['write', 'truncate'],
  Editable: ['read', 'write', 'truncate', 'flush'],
};

const OPTION_KINDS = {
  string: ['uid', 'password', 'hash', 'fileName', 'containerName', 'only'],
  number: ['fileTime', 'containerTime'],
  boolean: ['dryRun', 'verify', 'metadata'],
  function: ['onProgress', 'save'],
  object: ['signal', 'shards', 'range', 'resume', 'journal'],
};

export function requireContract(contract: keyof typeof CONTRACTS, value: unknown): void {
  const members = Object(value) as Record<string, unknown>;
  const lacking = CONTRACTS[contract].find((method) => typeof members[method] !== 'function');
  if (lacking) {
    throw new SbxError(
      'bad-argument',
      `Every ${contract} has a method "${lacking}", and this has none. A MemoryFile wraps bytes, and seqbox-inspector/node opens files.`,
    );
  }
  if (contract === 'Sink') return;
  requireKind(`The ${contract}'s name`, members.name, 'string');
  if (contract !== 'Input' || members.size !== undefined)
    requireInteger(`The ${contract}'s size`, members.size as number, 0, Number.MAX_SAFE_INTEGER);
}

/** `removable` options may be null too. */
export function requireOptions(options: unknown, removable: string[] = []): void {
  requireKind('The options', options, 'object');
  for (const [kind, names] of Object.entries(OPTION_KINDS)) {
    for (const name of names) {
      const value = (options as Record<string, unknown>)[name];
      if (value !== undefined && !(value === null && removable.includes(name)))
        requireKind(name, value, kind);
    }
  }
}
