// Deflate (RFC 1951), for a chunk that is in memory as a whole, and Adler-32.
//
// A disk image has thousands of small streams. zlib is made for one long stream that comes in pieces:
// it sets itself up anew for each, and keeps a window of its own. With the whole chunk at hand, the
// output is the window, and bits and matches can be taken a word at a time.
//
// A code is looked up by its next bits. The entry holds the number of bits to drop in its low byte,
// then the length of the code alone, the kind, and in its upper half a literal or a base value. A code
// that is longer than the table's index leads on to a second table.

const ZLIB_HEADER: usize = 2;
const ZLIB_CHECKSUM: usize = 4;
const LONGEST_CODE: u32 = 15;
const LITERAL_BITS: u32 = 11;
const DISTANCE_BITS: u32 = 8;
const LENGTH_BITS: u32 = 7;
const END_OF_BLOCK: u32 = 256;
const LITERAL_CODES: u32 = 288;
const DISTANCE_CODES: u32 = 32;

const IS_LITERAL: u32 = 1 << 12;
const IS_MATCH: u32 = 1 << 13;
const IS_LINK: u32 = 1 << 14;
const IS_END: u32 = 1 << 15;

// Offsets into the work area, which starts with the address of the end of the stream.
const COUNTS: usize = 16;
const NEXT_CODES: usize = COUNTS + 64;
const LENGTHS: usize = NEXT_CODES + 64;
const LITERALS: usize = 1024;
const DISTANCES: usize = LITERALS + 4 * (2048 + 16 * LITERAL_CODES);

const LENGTH_ORDER = memory.data<u8>([
  16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15,
]);

// The bits that were read and not yet used, outside the loop that holds them in locals.
let input: usize = 0;
let held: u64 = 0;
let heldCount: u32 = 0;

function peek(): u32 {
  held |= load<u64>(input) << heldCount;
  input += (63 - heldCount) >> 3;
  heldCount |= 56;
  return <u32>held;
}

function take(count: u32): u32 {
  const value = peek() & ((1 << count) - 1);
  held >>= count;
  heldCount -= count;
  return value;
}

function dropToByte(): void {
  input -= heldCount >> 3;
  held = 0;
  heldCount = 0;
}

// A symbol's entry, but for the length of its code. It is of no kind if the symbol is not allowed.
function meaningOf(symbol: u32, indexBits: u32): u32 {
  if (indexBits == DISTANCE_BITS) {
    if (symbol >= 30) return 0;
    const extra = symbol < 4 ? 0 : (symbol >> 1) - 1;
    return ((1 + (symbol < 4 ? symbol : (2 + (symbol & 1)) << extra)) << 16) | IS_MATCH | extra;
  }
  if (symbol < END_OF_BLOCK) return (symbol << 16) | IS_LITERAL;
  if (symbol == END_OF_BLOCK) return IS_END;
  if (symbol >= 285) return symbol == 285 ? (258 << 16) | IS_MATCH : 0;
  const index = symbol - 257;
  const extra = index < 8 ? 0 : (index >> 2) - 1;
  return ((3 + (index < 8 ? index : (4 + (index & 3)) << extra)) << 16) | IS_MATCH | extra;
}

function reverse16(value: u32): u32 {
  value = ((value & 0x5555) << 1) | ((value >> 1) & 0x5555);
  value = ((value & 0x3333) << 2) | ((value >> 2) & 0x3333);
  value = ((value & 0x0f0f) << 4) | ((value >> 4) & 0x0f0f);
  return ((value & 0xff) << 8) | (value >> 8);
}

// False if there are more codes than fit. A code that no symbol has gets an entry of no kind.
function buildTable(work: usize, table: usize, indexBits: u32, lengths: usize, count: u32): bool {
  memory.fill(work + COUNTS, 0, 64);
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const counter = work + COUNTS + 4 * <usize>load<u8>(lengths + symbol);
    store<u32>(counter, load<u32>(counter) + 1);
  }
  for (let length: u32 = 1, code: u32 = 0; length <= LONGEST_CODE; length++, code <<= 1) {
    store<u32>(work + NEXT_CODES + 4 * length, code);
    code += load<u32>(work + COUNTS + 4 * length);
    if (code > (<u32>1) << length) return false;
  }
  const size: u32 = 1 << indexBits;
  const linkedSize: u32 = 1 << (LONGEST_CODE - indexBits);
  memory.fill(table, 0, 4 * size);
  for (let symbol: u32 = 0, free = size; symbol < count; symbol++) {
    let length = <u32>load<u8>(lengths + symbol);
    if (length == 0) continue;
    const next = load<u32>(work + NEXT_CODES + 4 * length);
    store<u32>(work + NEXT_CODES + 4 * length, next + 1);
    let code = reverse16(next << (16 - length));
    let first: u32 = 0;
    let span = size;
    if (length > indexBits) {
      const link = table + 4 * (code & (size - 1));
      if (load<u32>(link) == 0) {
        store<u32>(link, (free << 16) | IS_LINK);
        memory.fill(table + 4 * free, 0, 4 * linkedSize);
        free += linkedSize;
      }
      first = load<u32>(link) >> 16;
      span = linkedSize;
      code >>= indexBits;
      length -= indexBits;
    }
    const entry = meaningOf(symbol, indexBits) + length + (length << 8);
    for (; code < span; code += 1 << length) store<u32>(table + 4 * (first + code), entry);
  }
  return true;
}

function buildBoth(work: usize, literals: u32, distances: u32): bool {
  return (
    buildTable(work, work + LITERALS, LITERAL_BITS, work + LENGTHS, literals) &&
    buildTable(work, work + DISTANCES, DISTANCE_BITS, work + LENGTHS + literals, distances)
  );
}

function useFixedCodes(work: usize): bool {
  memory.fill(work + LENGTHS, 8, LITERAL_CODES);
  memory.fill(work + LENGTHS + 144, 9, 112);
  memory.fill(work + LENGTHS + 256, 7, 24);
  memory.fill(work + LENGTHS + LITERAL_CODES, 5, DISTANCE_CODES);
  return buildBoth(work, LITERAL_CODES, DISTANCE_CODES);
}

function readCodes(work: usize): bool {
  const lengths = work + LENGTHS;
  const literals = take(5) + 257;
  const count = literals + take(5) + 1;
  const given = take(4) + 4;
  for (let i: u32 = 0; i < 19; i++)
    store<u8>(lengths + load<u8>(LENGTH_ORDER + i), i < given ? take(3) : 0);
  if (!buildTable(work, work + LITERALS, LENGTH_BITS, lengths, 19)) return false;
  for (let at: u32 = 0; at < count;) {
    const entry = load<u32>(work + LITERALS + 4 * (peek() & ((1 << LENGTH_BITS) - 1)));
    const symbol = entry >> 16;
    if (entry == 0 || (symbol == 16 && at == 0)) return false;
    take(entry & 0xff);
    if (symbol < 16) {
      store<u8>(lengths + at++, symbol);
      continue;
    }
    const run = symbol == 16 ? 3 + take(2) : symbol == 17 ? 3 + take(3) : 11 + take(7);
    if (at + run > count) return false;
    memory.fill(lengths + at, symbol == 16 ? load<u8>(lengths + at - 1) : 0, run);
    at += run;
  }
  return buildBoth(work, literals, count - literals);
}

// Returns where the output has got to, or 0. It may run a little past both ends before it notices.
function decodeBlock(work: usize, inputEnd: usize, start: usize, out: usize, end: usize): usize {
  const literals = work + LITERALS;
  const distances = work + DISTANCES;
  const mask: u32 = (1 << LITERAL_BITS) - 1;
  peek();
  let from = input;
  let bits = held;
  let count = heldCount;
  // The next entry is looked up early, so that it is at hand after a branch that was mispredicted.
  let entry = load<u32>(literals + 4 * ((<u32>bits) & mask));
  while (from <= inputEnd + 8 && out <= end) {
    bits |= load<u64>(from) << count;
    from += (63 - count) >> 3;
    count |= 56;
    if (entry & IS_LITERAL) {
      do {
        store<u8>(out++, entry >> 16);
        bits >>= entry;
        count -= entry & 0xff;
        entry = load<u32>(literals + 4 * ((<u32>bits) & mask));
      } while (entry & IS_LITERAL && count >= 2 * LITERAL_BITS);
      if (entry & IS_LITERAL) continue;
      bits |= load<u64>(from) << count;
      from += (63 - count) >> 3;
      count |= 56;
    }
    if (!(entry & IS_MATCH)) {
      if (entry & IS_LINK) {
        bits >>= LITERAL_BITS;
        count -= LITERAL_BITS;
        entry = load<u32>(literals + 4 * ((entry >> 16) + ((<u32>bits) & 15)));
      }
      if (!(entry & IS_MATCH)) {
        bits >>= entry;
        count -= entry & 0xff;
        if (entry & IS_LITERAL) {
          store<u8>(out++, entry >> 16);
          entry = load<u32>(literals + 4 * ((<u32>bits) & mask));
          continue;
        }
        input = from;
        held = bits;
        heldCount = count;
        return entry & IS_END ? out : 0;
      }
    }
    const length = (entry >> 16) + (((<u32>bits) & ((1 << entry) - 1)) >> ((entry >> 8) & 15));
    bits >>= entry;
    count -= entry & 0xff;

    entry = load<u32>(distances + 4 * ((<u32>bits) & ((1 << DISTANCE_BITS) - 1)));
    if (!(entry & IS_MATCH)) {
      if (!(entry & IS_LINK)) return 0;
      bits >>= DISTANCE_BITS;
      count -= DISTANCE_BITS;
      entry = load<u32>(distances + 4 * ((entry >> 16) + ((<u32>bits) & 127)));
      if (!(entry & IS_MATCH)) return 0;
    }
    const distance = (entry >> 16) + (((<u32>bits) & ((1 << entry) - 1)) >> ((entry >> 8) & 15));
    bits >>= entry;
    count -= entry & 0xff;
    if (distance > out - start) return 0;
    // A refill loads all 64 bits, though it counts fewer, so 16 are left even after the longest match.
    entry = load<u32>(literals + 4 * ((<u32>bits) & mask));

    const stop = out + length;
    if (distance >= 8) {
      do {
        store<u64>(out, load<u64>(out - distance));
        store<u64>(out, load<u64>(out - distance, 8), 8);
        out += 16;
      } while (out < stop);
    } else if (distance == 1) {
      const word = <u64>load<u8>(out - 1) * 0x0101010101010101;
      for (; out < stop; out += 8) store<u64>(out, word);
    } else {
      for (; out < stop; out++) store<u8>(out, load<u8>(out - distance));
    }
    out = stop;
  }
  return 0;
}

function copyBlock(inputEnd: usize, out: usize, end: usize): usize {
  dropToByte();
  const length = <usize>load<u16>(input);
  if ((length ^ load<u16>(input, 2)) != 0xffff) return 0;
  if (input + 4 + length > inputEnd || out + length > end) return 0;
  memory.copy(out, input + 4, length);
  input += 4 + length;
  return out + length;
}

export function inflate(
  from: usize,
  fromEnd: usize,
  to: usize,
  toEnd: usize,
  work: usize,
  isZlib: bool,
): i32 {
  input = from + (isZlib ? ZLIB_HEADER : 0);
  if (isZlib) fromEnd -= ZLIB_CHECKSUM;
  held = 0;
  heldCount = 0;
  let out = to;
  for (let isLast: u32 = 0; !isLast;) {
    isLast = take(1);
    const type = take(2);
    if (type == 0) out = copyBlock(fromEnd, out, toEnd);
    else if (type == 3 || !(type == 1 ? useFixedCodes(work) : readCodes(work))) out = 0;
    else out = decodeBlock(work, fromEnd, to, out, toEnd);
    if (out == 0 || out > toEnd || input - (heldCount >> 3) > fromEnd) return -1;
  }
  dropToByte();
  if (isZlib && bswap<u32>(load<u32>(input)) != adler32(to, out)) return -1;
  store<u32>(work, <u32>(input + (isZlib ? ZLIB_CHECKSUM : 0)));
  return <i32>(out - to);
}

const ADLER_MODULUS: u64 = 65521;
// So many bytes keep each sum of a lane within 32 bits.
const ADLER_RUN: usize = 4096;

function sumOfLanes(lanes: v128): u64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(lanes), i64x2.extend_high_i32x4_u(lanes));
  return <u64>(i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1));
}

export function adler32(at: usize, end: usize): u32 {
  let a: u64 = 1;
  let b: u64 = 0;
  while (at < end) {
    const stop = min(at + ADLER_RUN, end);
    if (ASC_FEATURE_SIMD) {
      let sums = i32x4.splat(0);
      let earlier = sums;
      let weighted = sums;
      b += a * ((stop - at) & ~15);
      for (; at + 16 <= stop; at += 16) {
        const low = v128.load8x8_u(at);
        const high = v128.load8x8_u(at, 8);
        earlier = i32x4.add(earlier, sums);
        sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_s(i16x8.add(low, high)));
        weighted = i32x4.add(
          weighted,
          i32x4.dot_i16x8_s(low, i16x8(16, 15, 14, 13, 12, 11, 10, 9)),
        );
        weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(high, i16x8(8, 7, 6, 5, 4, 3, 2, 1)));
      }
      a += sumOfLanes(sums);
      b += 16 * sumOfLanes(earlier) + sumOfLanes(weighted);
    }
    for (; at < stop; at++) b += a += load<u8>(at);
    a %= ADLER_MODULUS;
    b %= ADLER_MODULUS;
  }
  return <u32>((b << 16) | a);
}
