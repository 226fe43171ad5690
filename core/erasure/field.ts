/** GF(2^8), modulus 0x11D. Addition and subtraction are XOR. */

const POWERS = new Uint8Array(510);
const LOGARITHMS = new Uint8Array(256);
for (let exponent = 0, power = 1; exponent < 255; exponent++) {
  POWERS[exponent] = POWERS[exponent + 255] = power;
  LOGARITHMS[power] = exponent;
  power = (power << 1) ^ (power & 0x80 ? 0x11d : 0);
}

export function multiply(a: number, b: number): number {
  return a && b ? POWERS[LOGARITHMS[a] + LOGARITHMS[b]] : 0;
}

/** `b` must not be 0. */
export function divide(a: number, b: number): number {
  return a ? POWERS[LOGARITHMS[a] + 255 - LOGARITHMS[b]] : 0;
}
