// Arithmetic in GF(2^8), modulus 0x11D: on single bytes, and a matrix times shards.

// The logarithm of 0 is taken as so large that any sum with it leads to the zeros after the powers.
const LOG_OF_ZERO = 511;
const LOGARITHMS = memory.data(256 * 2, 16);
const POWERS = memory.data(2 * LOG_OF_ZERO + 1, 16);
// For each factor: its products with the 16 low nibbles, then with the 16 high ones.
const NIBBLE_PRODUCTS = memory.data(256 * 32, 16);

store<u16>(LOGARITHMS, LOG_OF_ZERO);
for (let exponent = 0, power = 1; exponent < 255; exponent++) {
  store<u8>(POWERS + exponent, power);
  store<u8>(POWERS + exponent, power, 255);
  store<u16>(LOGARITHMS + power * 2, exponent);
  power = (power << 1) ^ (power & 0x80 ? 0x11d : 0);
}

export function product(a: u32, b: u32): u32 {
  return load<u8>(<u32>load<u16>(a << 1, LOGARITHMS) + <u32>load<u16>(b << 1, LOGARITHMS), POWERS);
}

// a / b, and 0 if either is 0.
export function over(a: u32, b: u32): u32 {
  return b == 0 ? 0 : product(a, load<u8>(255 - <u32>load<u16>(b << 1, LOGARITHMS), POWERS));
}

for (let factor: u32 = 0; factor < 256; factor++) {
  for (let nibble: u32 = 0; nibble < 16; nibble++) {
    store<u8>(NIBBLE_PRODUCTS + factor * 32 + nibble, product(factor, nibble));
    store<u8>(NIBBLE_PRODUCTS + factor * 32 + nibble, product(factor, nibble << 4), 16);
  }
}

// The nibble products of the factor at that address.
export function tableOf(factor: usize): usize {
  return NIBBLE_PRODUCTS + ((<usize>load<u8>(factor)) << 5);
}

// V8 builds a constant vector anew in every round of a loop, but keeps a loaded one in a register.
const NIBBLE_MASK = memory.data<u64>([0x0f0f0f0f0f0f0f0f, 0x0f0f0f0f0f0f0f0f], 16);

export function nibbleMask(): v128 {
  return v128.load(NIBBLE_MASK);
}

// `low` and `high` are the two halves of a factor's table.
export function times(low: v128, high: v128, mask: v128, bytes: v128): v128 {
  const ofLow = i8x16.swizzle(low, v128.and(bytes, mask));
  return v128.xor(ofLow, i8x16.swizzle(high, v128.and(i16x8.shr_u(bytes, 4), mask)));
}

function combine(factors: usize, inputs: usize, count: u32, output: usize, length: usize): void {
  const mask = nibbleMask();
  for (let at: usize = 0; at < length; at += 64) {
    let a = i8x16.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let i: u32 = 0; i < count; i++) {
      const low = v128.load(tableOf(factors + i));
      const high = v128.load(tableOf(factors + i), 16);
      const input = load<u32>(inputs + i * 4) + at;
      a = v128.xor(a, times(low, high, mask, v128.load(input)));
      b = v128.xor(b, times(low, high, mask, v128.load(input, 16)));
      c = v128.xor(c, times(low, high, mask, v128.load(input, 32)));
      d = v128.xor(d, times(low, high, mask, v128.load(input, 48)));
    }
    v128.store(output + at, a);
    v128.store(output + at, b, 16);
    v128.store(output + at, c, 32);
    v128.store(output + at, d, 48);
  }
}

// Two outputs at once, which share the loads and the splitting into nibbles.
function combinePair(
  factors: usize,
  inputs: usize,
  count: u32,
  outputs: usize,
  length: usize,
): void {
  const first = load<u32>(outputs);
  const second = load<u32>(outputs, 4);
  const mask = nibbleMask();
  for (let at: usize = 0; at < length; at += 32) {
    let a = i8x16.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let i: u32 = 0; i < count; i++) {
      const one = tableOf(factors + i);
      const two = tableOf(factors + count + i);
      const oneLow = v128.load(one);
      const oneHigh = v128.load(one, 16);
      const twoLow = v128.load(two);
      const twoHigh = v128.load(two, 16);
      const input = load<u32>(inputs + i * 4) + at;
      const left = v128.load(input);
      a = v128.xor(a, times(oneLow, oneHigh, mask, left));
      c = v128.xor(c, times(twoLow, twoHigh, mask, left));
      const right = v128.load(input, 16);
      b = v128.xor(b, times(oneLow, oneHigh, mask, right));
      d = v128.xor(d, times(twoLow, twoHigh, mask, right));
    }
    v128.store(first + at, a);
    v128.store(first + at, b, 16);
    v128.store(second + at, c);
    v128.store(second + at, d, 16);
  }
}

function combineScalar(
  factors: usize,
  inputs: usize,
  count: u32,
  output: usize,
  length: usize,
): void {
  memory.fill(output, 0, length);
  for (let i: u32 = 0; i < count; i++) {
    const table = tableOf(factors + i);
    const input = load<u32>(inputs + i * 4);
    for (let at: usize = 0; at < length; at++) {
      const byte = load<u8>(input + at);
      const term = load<u8>(table + (byte & 15)) ^ load<u8>(table + (byte >> 4), 16);
      store<u8>(output + at, load<u8>(output + at) ^ term);
    }
  }
}

export function multiply(
  matrix: usize,
  inputs: usize,
  inputCount: u32,
  outputs: usize,
  outputCount: u32,
  length: usize,
): void {
  for (let row: u32 = 0; row < outputCount; row++) {
    const factors = matrix + row * inputCount;
    const output = load<u32>(outputs + row * 4);
    if (ASC_FEATURE_SIMD && row + 1 < outputCount)
      combinePair(factors, inputs, inputCount, outputs + 4 * row++, length);
    else if (ASC_FEATURE_SIMD) combine(factors, inputs, inputCount, output, length);
    else combineScalar(factors, inputs, inputCount, output, length);
  }
}
