/**
 * Corrections that make a block's CRC hold. A CRC is linear: each flipped bit adds its own power of x
 * to the *syndrome*, the difference between the stored CRC and the actual one. So a table gives the
 * one bit that explains a syndrome, and a set of flips can be tried with a few XORs. Each result is a
 * guess: 16 bits also fit wrong ones, and in a 4,096-byte block any odd number of flips looks like one.
 */
import { CRC_AT, crcSyndrome, HEADER_SIZE, UID_AT } from './block';
import { timesX } from './crc';

/** XORs `mask` into the byte at `at`. */
export interface Flip {
  at: number;
  mask: number;
}

/** A wrong bit that fits a CRC leaves four others wrong, so it takes more faults than this. */
export const FEW_FAULTS = 4;

/** The powers of x repeat after this many, so a CRC can tell that many bits apart. */
const PERIOD = 32767;
/** Every subset of the suspects is tried. Beyond 2^12 of them, a 16-bit CRC fits one by chance too often. */
const MAX_SUSPECTS = 12;
/** Noise leaves the odd byte unchanged, so copies must agree for this long to end a damaged stretch. */
const LEAST_AGREEMENT = 3;

/** A flipped bit adds x^e to the syndrome: e < 16 in the CRC field, then back from the end. */
let tables: { powers: Uint16Array; exponents: Int16Array } | undefined;

function powersOfX(): NonNullable<typeof tables> {
  if (tables) return tables;
  tables = { powers: new Uint16Array(PERIOD), exponents: new Int16Array(0x10000).fill(-1) };
  for (let exponent = 0, power = 1; exponent < PERIOD; exponent++, power = timesX(power)) {
    tables.powers[exponent] = power;
    tables.exponents[power] = exponent;
  }
  return tables;
}

function syndromeOf(flips: Flip[], blockSize: number): number {
  const { powers } = powersOfX();
  let syndrome = 0;
  for (const { at, mask } of flips) {
    const lowest = at < UID_AT ? (CRC_AT + 1 - at) * 8 : 16 + (blockSize - 1 - at) * 8;
    for (let bit = 0; bit < 8; bit++) if ((mask >> bit) & 1) syndrome ^= powers[lowest + bit];
  }
  return syndrome;
}

export function flipped(block: Uint8Array, flips: Flip[]): Uint8Array {
  const result = block.slice();
  for (const { at, mask } of flips) result[at] ^= mask;
  return result;
}

/** The one bit of the payload or CRC field that would explain the CRC, given a right header. */
export function locateFlippedBit(block: Uint8Array): Flip | undefined {
  const exponent = powersOfX().exponents[crcSyndrome(block)];
  if (exponent < 0) return undefined;
  const mask = 1 << (exponent & 7);
  if (exponent < 16) return { at: CRC_AT + 1 - (exponent >> 3), mask };
  const at = block.length + 1 - (exponent >> 3);
  return at >= HEADER_SIZE ? { at, mask } : undefined;
}

/** The block after the one choice among `suspects` that makes the CRC hold, if just one does. */
export function applyFittingSubset(block: Uint8Array, suspects: Flip[][]): Uint8Array | undefined {
  if (suspects.length > MAX_SUSPECTS) return undefined;
  const effects = suspects.map((flips) => syndromeOf(flips, block.length));
  const fitting: number[] = [];
  let syndrome = crcSyndrome(block);
  // Gray code: each step toggles one suspect.
  for (let step = 1; step < 1 << suspects.length; step++) {
    syndrome ^= effects[31 - Math.clz32(step & -step)];
    if (syndrome === 0) fitting.push(step ^ (step >> 1));
  }
  if (fitting.length !== 1) return undefined;
  return flipped(block, suspects.filter((_, i) => (fitting[0] >> i) & 1).flat());
}

/** Two damaged copies under one header are seldom damaged in the same place: takes from each. */
function splice(block: Uint8Array, other: Uint8Array): Uint8Array | undefined {
  const stretches: Flip[][] = [];
  let previous = -Infinity;
  for (let at = CRC_AT; at < block.length; at++) {
    const mask = block[at] ^ other[at];
    if (!mask) continue;
    if (at - previous > LEAST_AGREEMENT) stretches.push([]);
    stretches[stretches.length - 1].push({ at, mask });
    previous = at;
  }
  return applyFittingSubset(block, stretches);
}

/** Each bit as most copies have it; the first copy breaks a tie. */
export function majority(copies: Uint8Array[]): Uint8Array {
  if (copies.length === 1) return copies[0];
  return copies[0].map((first, at) => {
    if (copies.every((copy) => copy[at] === first)) return first;
    let byte = 0;
    for (let mask = 1; mask < 256; mask <<= 1) {
      const lead = copies.reduce((sum, copy) => sum + (copy[at] & mask ? 1 : -1), 0);
      byte |= lead === 0 ? first & mask : lead > 0 ? mask : 0;
    }
    return byte;
  });
}

/** A block whose CRC holds, from several damaged copies under one header. */
export function mergeCopies(copies: Uint8Array[]): Uint8Array | undefined {
  const voted = majority(copies);
  if (crcSyndrome(voted) === 0) return voted;
  for (const other of copies) {
    const spliced = splice(voted, other);
    if (spliced) return spliced;
  }
  return undefined;
}
