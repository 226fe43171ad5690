/** Values as blkar spells them in JSON. */
import {
  type Container,
  formatTime,
  HASHES,
  type HashName,
  toHex,
  type Version,
} from '../../core/common';

export function hashText(name: HashName, digest: Uint8Array | string): string {
  return `${HASHES[name].label.replace('SHA-', 'SHA')} - ${typeof digest === 'string' ? digest : toHex(digest)}`;
}

export function timeText(seconds: number | undefined): string | null {
  if (seconds === undefined) return null;
  const offset = new Date(seconds * 1000).getTimezoneOffset();
  if (Number.isNaN(offset)) return 'Invalid recorded date time';
  const text = (time: number): string => formatTime(time).replace(' UTC', '');
  return `${text(seconds)} (UTC)  ${text(seconds - offset * 60)} (Local)`;
}

export function refBlockInfo(isMetadata: boolean, ver: Version, pos: number): object {
  return { refBlockInfo: { type: isMetadata ? 'metadata' : 'data', ver, pos } };
}

/** The keys that most modes start with. */
export function preamble(
  { reference, version, burstGuess }: Container,
  verbose = false,
  withBurst = true,
): object {
  const level = burstGuess?.basis === 'doubtful' ? null : burstGuess?.level;
  return {
    ...(verbose && refBlockInfo(reference.isMetadata, version, reference.address)),
    ...(withBurst && burstGuess && { burstErrorResistanceLevel: level }),
  };
}
