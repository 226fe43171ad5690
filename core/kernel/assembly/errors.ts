// Finds the wrong bytes in each column of a set, by classic Reed-Solomon decoding.
//
// Syndrome j of a column is the sum, over its wrong rows r, of weight(r) · r^j · error(r).
// Berlekamp-Massey turns the syndromes into the locator, a polynomial whose roots are the wrong rows.
// The errors then follow one by one. With n syndromes, that finds up to n / 2 errors.

import { multiply, over, product } from './field';

// Polynomials run from the highest power down.
const SYNDROMES = memory.data(256, 16);
const LOCATOR = memory.data(256, 16);
const PREVIOUS = memory.data(256, 16);
const SAVED = memory.data(256, 16);

// Row j holds x^j for every x, so a polynomial's values everywhere are one product of a matrix.
// The rows are filled in as they are first needed, and their list has the highest power first.
const MOST_POWERS = 128;
const POWERS = memory.data(MOST_POWERS * 256, 64);
const POWERS_LIST = memory.data(MOST_POWERS * 4, 4);
const VALUES = memory.data(256, 64);
const VALUES_LIST = memory.data(4, 4);
let powersKnown = 0;

function byteAt(address: usize, index: i32): u32 {
  return load<u8>(address + index);
}

// Berlekamp-Massey. Leaves the locator in LOCATOR, and returns its degree.
function findLocator(count: i32): i32 {
  let degree = 0;
  let previousDegree = 0;
  let previousMiss: u32 = 1;
  store<u8>(LOCATOR, 1);
  store<u8>(PREVIOUS, 1);
  for (let n = 0, shift = 1; n < count; n++, shift++) {
    let miss = byteAt(SYNDROMES, n);
    for (let i = 1; i <= degree; i++) miss ^= product(byteAt(LOCATOR, i), byteAt(SYNDROMES, n - i));
    if (miss == 0) continue;
    const grows = 2 * degree <= n;
    const nextDegree = grows ? n + 1 - degree : degree;
    for (let i = 0; grows && i <= degree; i++) store<u8>(SAVED + i, byteAt(LOCATOR, i));
    for (let i = degree + 1; i <= nextDegree; i++) store<u8>(LOCATOR + i, 0);
    const scale = over(miss, previousMiss);
    for (let i = 0; i <= previousDegree; i++) {
      const term = product(scale, byteAt(PREVIOUS, i));
      store<u8>(LOCATOR + i + shift, byteAt(LOCATOR, i + shift) ^ term);
    }
    if (!grows) continue;
    for (let i = 0; i <= degree; i++) store<u8>(PREVIOUS + i, byteAt(SAVED, i));
    previousDegree = degree;
    previousMiss = miss;
    degree = nextDegree;
    shift = 0;
  }
  return degree;
}

// Leaves the locator's value at each of the first `rows` points in VALUES.
function evaluateLocator(degree: i32, rows: i32): void {
  for (; powersKnown <= degree; powersKnown++) {
    const row = POWERS + powersKnown * 256;
    for (let x = 0; x < 256; x++)
      store<u8>(row + x, powersKnown == 0 ? 1 : product(byteAt(row - 256, x), x));
    store<u32>(POWERS_LIST + (MOST_POWERS - 1 - powersKnown) * 4, row);
  }
  store<u32>(VALUES_LIST, VALUES);
  const inputs = POWERS_LIST + (MOST_POWERS - 1 - degree) * 4;
  multiply(LOCATOR, inputs, degree + 1, VALUES_LIST, 1, (rows + 63) & ~63);
}

// The locator without this root cancels every other error in the syndromes.
function errorAt(root: u32, degree: i32, weight: u32): u32 {
  let coefficient: u32 = 0;
  let value: u32 = 0;
  let sum: u32 = 0;
  for (let i = 0; i < degree; i++) {
    coefficient = byteAt(LOCATOR, i) ^ product(coefficient, root);
    value = product(value, root) ^ coefficient;
    sum ^= product(coefficient, byteAt(SYNDROMES, degree - 1 - i));
  }
  return over(sum, product(value, weight));
}

// Lists the errors that SYNDROMES tells of at `out`, and returns how many. 0 if none explain them.
function decodeColumn(column: u32, count: i32, weights: usize, rows: i32, out: usize): i32 {
  const degree = findLocator(count);
  if (2 * degree > count) return 0;
  // A locator of degree 1 is x plus its root.
  const first = degree == 1 ? <i32>byteAt(LOCATOR, 1) : 0;
  const end = degree == 1 ? min(first + 1, rows) : rows;
  if (degree > 1) evaluateLocator(degree, rows);
  let found = 0;
  for (let row = first; row < end; row++) {
    if ((degree > 1 && byteAt(VALUES, row) != 0) || byteAt(weights, row) == 0) continue;
    const error = errorAt(row, degree, byteAt(weights, row));
    store<u32>(out + 4 * found++, (column << 16) | (row << 8) | error);
  }
  return found == degree ? found : 0;
}

export function locateErrors(
  syndromes: usize,
  count: i32,
  size: i32,
  weights: usize,
  rows: i32,
  out: usize,
): i32 {
  let listed = 0;
  for (let word = 16; word < size; word += 8) {
    let dirty: u64 = 0;
    for (let j = 0; j < count; j++) dirty |= load<u64>(syndromes + j * size + word);
    for (let column = word; dirty != 0; column++, dirty >>= 8) {
      if ((dirty & 0xff) == 0) continue;
      for (let j = 0; j < count; j++)
        store<u8>(SYNDROMES + j, byteAt(syndromes, j * size + column));
      const found = decodeColumn(column, count, weights, rows, out + 4 * listed);
      if (found == 0) store<u32>(out + 4 * listed, column << 16);
      listed += max(found, 1);
    }
  }
  return listed;
}
