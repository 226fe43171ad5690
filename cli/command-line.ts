import { readFileSync } from 'node:fs';
import { nameFromBytes } from '../core/common';

/** Node turns each byte of an argument that is not UTF-8 into U+FFFD. Linux still has the bytes. */
export function commandLine(): string[] {
  const { argv, platform } = process;
  if (platform !== 'linux' || !argv.some((word) => word.includes('\uFFFD'))) return argv;
  try {
    const all = readFileSync('/proc/self/cmdline', 'latin1').split('\0').slice(0, -1);
    const exact = all.slice(all.length - (argv.length - 2));
    return [
      ...argv.slice(0, 2),
      ...exact.map((word) => nameFromBytes(Buffer.from(word, 'latin1'))),
    ];
  } catch {
    return argv;
  }
}
