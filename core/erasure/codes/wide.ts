/**
 * Reed-Solomon over GF(2^16), by the additive FFT of Lin, Chung and Han. Numbers are coordinates
 * in a Cantor basis. The shards are the values of one polynomial: data from point 0, zeros up to
 * the next power of two, and parity from there.
 */

export const WIDE_POINTS = 1 << 16;
const ORDER = WIDE_POINTS - 1;
const MODULUS = 0x1002d;
// prettier-ignore
const CANTOR_BASIS = [
  0x0001, 0xacca, 0x3c0e, 0x163e, 0xc582, 0xed2e, 0x914c, 0x4012,
  0x6c98, 0x10d8, 0x6a72, 0xb900, 0xfdb8, 0xfb34, 0xff38, 0x991e,
];

let tables: { logarithms: Uint16Array; powers: Uint16Array } | undefined;

function field(): NonNullable<typeof tables> {
  if (tables) return tables;
  const standard = new Uint16Array(WIDE_POINTS);
  const coordinates = new Uint16Array(WIDE_POINTS);
  for (let i = 1; i < WIDE_POINTS; i++) {
    standard[i] = standard[i & (i - 1)] ^ CANTOR_BASIS[31 - Math.clz32(i & -i)];
    coordinates[standard[i]] = i;
  }
  tables = { logarithms: new Uint16Array(WIDE_POINTS), powers: new Uint16Array(2 * ORDER) };
  for (let exponent = 0, power = 1; exponent < ORDER; exponent++) {
    tables.powers[exponent] = tables.powers[exponent + ORDER] = coordinates[power];
    tables.logarithms[coordinates[power]] = exponent;
    power = (power << 1) ^ (power & 0x8000 ? MODULUS : 0);
  }
  return tables;
}

export function nextPowerOfTwo(value: number): number {
  return 2 ** Math.ceil(Math.log2(value));
}

function addScaledByLog(target: Uint16Array, source: Uint16Array, logarithm: number): void {
  const { logarithms, powers } = field();
  for (let i = 0; i < target.length; i++)
    if (source[i]) target[i] ^= powers[logarithms[source[i]] + logarithm];
}

export function addScaled(target: Uint16Array, source: Uint16Array, factor: number): void {
  if (factor) addScaledByLog(target, source, field().logarithms[factor]);
}

function add(target: Uint16Array, source: Uint16Array): void {
  for (let i = 0; i < target.length; i++) target[i] ^= source[i];
}

/** Coefficients to values, or back. In a Cantor basis a butterfly's factor is just offset / half. */
function transform(work: Uint16Array, width: number, inverse: boolean): void {
  const points = work.length / width;
  for (let step = 1; step < points; step *= 2) {
    const half = inverse ? step : points / 2 / step;
    for (let offset = 0; offset < points; offset += 2 * half) {
      const low = work.subarray(offset * width, (offset + half) * width);
      const high = work.subarray((offset + half) * width, (offset + 2 * half) * width);
      if (inverse) add(high, low);
      addScaled(low, high, offset / half);
      if (!inverse) add(high, low);
    }
  }
}

/** Adds its derivative to a polynomial, which at its roots gives the derivative alone. */
function addDerivative(work: Uint16Array, width: number): void {
  for (let i = 1; i < work.length / width; i++) {
    const span = i & -i;
    add(work.subarray((i - span) * width, i * width), work.subarray(i * width, (i + span) * width));
  }
}

function walshHadamard(values: number[]): number[] {
  for (let half = 1; half < values.length; half *= 2) {
    for (let i = 0; i < values.length; i++) {
      if (i & half) continue;
      const [a, b] = [values[i], values[i + half]];
      [values[i], values[i + half]] = [(a + b) % ORDER, (a - b + ORDER) % ORDER];
    }
  }
  return values;
}

/** At each point x, the logarithm of the product of (x - e) over the other erased points e. */
function locatorLogarithms(erased: number[]): number[] {
  const logarithms = walshHadamard(Array.from(field().logarithms.subarray(0, erased.length)));
  const product = walshHadamard([...erased]).map((value, i) => (value * logarithms[i]) % ORDER);
  return walshHadamard(product).map((value) => (value * (WIDE_POINTS / erased.length)) % ORDER);
}

/** Encodes and decodes alike: from at least k shards, of equal length, to the `wanted` ones. */
export function deriveWide(
  dataShards: number,
  shards: readonly (Uint16Array | undefined)[],
  wanted: readonly number[],
): Uint16Array[] {
  const parityStart = nextPowerOfTwo(dataShards);
  const pointOf = (shard: number): number =>
    shard < dataShards ? shard : shard - dataShards + parityStart;
  const points = nextPowerOfTwo(pointOf(shards.length - 1) + 1);
  const erased = new Array<number>(points).fill(1).fill(0, dataShards, parityStart);
  shards.forEach((shard, i) => shard && (erased[pointOf(i)] = 0));
  const locator = locatorLogarithms(erased);

  const { length } = shards.find(Boolean)!;
  const results = wanted.map(() => new Uint16Array(length));
  const mostWords = Math.max(16, (1 << 18) / points);
  for (let start = 0; start < length; start += mostWords) {
    const width = Math.min(mostWords, length - start);
    const work = new Uint16Array(points * width);
    const row = (shard: number): Uint16Array =>
      work.subarray(pointOf(shard) * width, (pointOf(shard) + 1) * width);
    shards.forEach(
      (shard, i) => shard && addScaledByLog(row(i), shard.subarray(start), locator[pointOf(i)]),
    );
    transform(work, width, true);
    addDerivative(work, width);
    transform(work, width, false);
    wanted.forEach((shard, i) =>
      addScaledByLog(
        results[i].subarray(start, start + width),
        row(shard),
        (ORDER - locator[pointOf(shard)]) % ORDER,
      ),
    );
  }
  return results;
}
