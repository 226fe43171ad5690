// Vandermonde parity by the additive FFT of Lin, Chung and Han. See ../../erasure/codes/fft-plan.ts.
//
// The shards are taken a strip at a time, so that the work stays in cache. Each coset of data shards
// goes through the inverse transform, and is weighted and added to a sum. The forward transform of
// that sum is the parity. A coset's factors are its weight, and then at index o + h the factor of
// the butterflies that join rows o … o + h − 1 with the h rows after them.

import { nibbleMask, tableOf, times } from './field';

// Each of the two work areas holds one strip of every row of a coset.
const AREA: u32 = 32 << 10;
// Longer strips fall out of the first cache, and shorter ones spend their time setting up loops.
const LONGEST_STRIP: u32 = 512;
const ROWS = <u32>memory.data(<i32>AREA, 64);
const SUM = <u32>memory.data(<i32>AREA, 64);

// Two layers of the inverse transform on four runs of bytes, which are stored `step` apart at `to`.
function inverseTwoLayers(
  a: u32,
  b: u32,
  c: u32,
  d: u32,
  to: u32,
  step: u32,
  factors: u32,
  half: u32,
  mask: v128,
): void {
  const left = tableOf(factors + half);
  const right = tableOf(factors + 3 * half);
  const upper = tableOf(factors + 2 * half);
  const leftLow = v128.load(left);
  const leftHigh = v128.load(left, 16);
  const rightLow = v128.load(right);
  const rightHigh = v128.load(right, 16);
  const upperLow = v128.load(upper);
  const upperHigh = v128.load(upper, 16);
  for (let at: u32 = 0; at < step; at += 16) {
    let w = v128.load(a + at);
    let y = v128.load(c + at);
    const x = v128.xor(v128.load(b + at), w);
    let z = v128.xor(v128.load(d + at), y);
    w = v128.xor(w, times(leftLow, leftHigh, mask, x));
    y = v128.xor(v128.xor(y, w), times(rightLow, rightHigh, mask, z));
    z = v128.xor(z, x);
    v128.store(to + at, v128.xor(w, times(upperLow, upperHigh, mask, y)));
    v128.store(to + at + step, v128.xor(x, times(upperLow, upperHigh, mask, z)));
    v128.store(to + at + 2 * step, y);
    v128.store(to + at + 3 * step, z);
  }
}

// One layer of the inverse transform, in place, on two adjacent runs of `step` bytes.
function inverseLayer(first: u32, step: u32, factor: u32, mask: v128): void {
  const low = v128.load(tableOf(factor));
  const high = v128.load(tableOf(factor), 16);
  for (let at = first; at < first + step; at += 16) {
    const a = v128.load(at);
    const b = v128.xor(v128.load(at + step), a);
    v128.store(at, v128.xor(a, times(low, high, mask, b)));
    v128.store(at + step, b);
  }
}

// The last layer of the inverse transform, whose result is weighted and added to the sum.
function addLastLayer(step: u32, factor: u32, weight: u32, mask: v128): void {
  const low = v128.load(tableOf(factor));
  const high = v128.load(tableOf(factor), 16);
  const weightLow = v128.load(tableOf(weight));
  const weightHigh = v128.load(tableOf(weight), 16);
  for (let at: u32 = 0; at < step; at += 16) {
    let a = v128.load(at, ROWS);
    const b = v128.xor(v128.load(at + step, ROWS), a);
    a = times(weightLow, weightHigh, mask, v128.xor(a, times(low, high, mask, b)));
    v128.store(at, v128.xor(v128.load(at, SUM), a), SUM);
    const weighted = times(weightLow, weightHigh, mask, b);
    v128.store(at + step, v128.xor(v128.load(at + step, SUM), weighted), SUM);
  }
}

function forwardLayer(first: u32, step: u32, factor: u32, mask: v128): void {
  const low = v128.load(tableOf(factor));
  const high = v128.load(tableOf(factor), 16);
  for (let at = first; at < first + step; at += 32) {
    const b = v128.load(at + step);
    const a = v128.xor(v128.load(at), times(low, high, mask, b));
    const d = v128.load(at + step, 16);
    const c = v128.xor(v128.load(at, 16), times(low, high, mask, d));
    v128.store(at, a);
    v128.store(at + step, v128.xor(a, b));
    v128.store(at, c, 16);
    v128.store(at + step, v128.xor(c, d), 16);
  }
}

// Adds the strip at offset `at` of one coset's shards to the sum.
function addCoset(inputs: u32, at: u32, strip: u32, factors: u32, size: u32): void {
  const mask = nibbleMask();
  for (let row: u32 = 0; row < size; row += 4) {
    const list = inputs + row * 4;
    const a = load<u32>(list) + at;
    const b = load<u32>(list, 4) + at;
    const c = load<u32>(list, 8) + at;
    const d = load<u32>(list, 12) + at;
    inverseTwoLayers(a, b, c, d, ROWS + row * strip, strip, factors + row, 1, mask);
  }
  let half: u32 = 4;
  for (; half * 4 < size; half *= 4) {
    const step = half * strip;
    for (let row: u32 = 0; row < size; row += 4 * half) {
      const a = ROWS + row * strip;
      inverseTwoLayers(a, a + step, a + 2 * step, a + 3 * step, a, step, factors + row, half, mask);
    }
  }
  if (half * 2 < size) {
    for (let row: u32 = 0; row < size; row += 2 * half)
      inverseLayer(ROWS + row * strip, half * strip, factors + row + half, mask);
  }
  addLastLayer((size / 2) * strip, factors + size / 2, factors, mask);
}

export function fftParity(
  factors: u32,
  size: u32,
  inputs: u32,
  inputCount: u32,
  outputs: u32,
  outputCount: u32,
  length: u32,
): void {
  if (ASC_FEATURE_SIMD) {
    const mask = nibbleMask();
    const longest = min(LONGEST_STRIP, AREA / size);
    for (let at: u32 = 0; at < length; at += longest) {
      const strip = min(longest, length - at);
      memory.fill(SUM, 0, size * strip);
      for (let first: u32 = 0; first < inputCount; first += size)
        addCoset(inputs + first * 4, at, strip, factors + first, size);
      for (let half = size / 2; half > 0; half /= 2) {
        for (let row: u32 = 0; row < outputCount; row += 2 * half)
          forwardLayer(SUM + row * strip, half * strip, factors + inputCount + row + half, mask);
      }
      for (let row: u32 = 0; row < outputCount; row++)
        memory.copy(load<u32>(outputs + row * 4) + at, SUM + row * strip, strip);
    }
  }
}
