import { expect } from 'vitest';
import { MemoryFile } from '../../core';
import { recovered, same } from './containers';
import { DyingFile } from './faults';

/**
 * Kills the operation at each write in turn, with `share` of it written. The content must stay whole,
 * and unless `resumes` is false, a second run must end as one clean run does. Returns what that gives.
 */
export async function killAtEachWrite(bytes, operation, share, resumes = true) {
  const clean = new MemoryFile(bytes.slice());
  await operation(clean);
  for (let fatal = 0; ; fatal++) {
    const dying = new DyingFile(bytes, fatal, share);
    await operation(dying).catch((error) => expect(error.message).toBe('killed'));
    if (!dying.died) return clean.bytes;
    expect((await recovered(dying.bytes)).outcome).toBe('verified');
    const second = new MemoryFile(dying.bytes);
    await operation(second);
    if (resumes) expect(same(second.bytes, clean.bytes)).toBe(true);
  }
}
