// Loops over runs of blocks. Arguments named for a thing are addresses of it.

import { blockCrc } from './crc';

function crcHolds(block: usize, size: usize): bool {
  return bswap<u16>(load<u16>(block, 4)) == <u16>blockCrc(block, size);
}

// Signature, version and UID.
function sameContainer(a: usize, b: usize): bool {
  return (
    load<u32>(a) == load<u32>(b) &&
    load<u16>(a, 6) == load<u16>(b, 6) &&
    load<u32>(a, 8) == load<u32>(b, 8)
  );
}

function sequenceOf(block: usize): u32 {
  return bswap<u32>(load<u32>(block, 12));
}

function pairsAt(at: usize, first: v128, second: v128): v128 {
  return v128.and(i8x16.eq(v128.load(at), first), i8x16.eq(v128.load(at, 1), second));
}

function findOneByOne(start: usize, end: usize, signature: u32): usize {
  let at = start;
  while (at < end && (load<u32>(at) & 0xffffff) != signature) at++;
  return at;
}

export function findSignature(start: usize, end: usize, signature: u32): usize {
  let at = start;
  if (ASC_FEATURE_SIMD) {
    const first = i8x16.splat(<i8>signature);
    const second = i8x16.splat(<i8>(signature >> 8));
    for (; at + 64 <= end; at += 64) {
      const early = v128.or(pairsAt(at, first, second), pairsAt(at + 16, first, second));
      const late = v128.or(pairsAt(at + 32, first, second), pairsAt(at + 48, first, second));
      if (!v128.any_true(v128.or(early, late))) continue;
      const found = findOneByOne(at, at + 64, signature);
      if (found < at + 64) return found;
    }
  }
  return findOneByOne(at, end, signature);
}

export function followRun(first: usize, most: u32, size: usize, sequences: usize): u32 {
  let count: u32 = 0;
  for (let block = first; count < most; count++, block += size) {
    if (!sameContainer(block, first) || !crcHolds(block, size)) break;
    store<u32>(sequences + count * 4, sequenceOf(block));
  }
  return count;
}

// Leaves the CRC field as it is.
function putHeader(block: usize, header: usize, sequence: u32): void {
  store<u32>(block, load<u32>(header));
  store<u16>(block, load<u16>(header, 6), 6);
  store<u32>(block, load<u32>(header, 8), 8);
  store<u32>(block, bswap<u32>(sequence), 12);
}

export function headerDistance(block: usize, header: usize, sequence: u32): u32 {
  return (
    popcnt<u32>(load<u32>(block) ^ load<u32>(header)) +
    popcnt<u32>((<u32>load<u16>(block, 6)) ^ (<u32>load<u16>(header, 6))) +
    popcnt<u32>(load<u32>(block, 8) ^ load<u32>(header, 8)) +
    popcnt<u32>(sequenceOf(block) ^ sequence)
  );
}

export function crcHoldsUnder(block: usize, size: usize, header: usize, sequence: u32): bool {
  const front = load<u64>(block);
  const back = load<u64>(block, 8);
  putHeader(block, header, sequence);
  const holds = crcHolds(block, size);
  store<u64>(block, front);
  store<u64>(block, back, 8);
  return holds;
}

export function sealBlocks(
  first: usize,
  count: u32,
  size: usize,
  header: usize,
  sequences: usize,
): void {
  for (let i: u32 = 0, block = first; i < count; i++, block += size) {
    putHeader(block, header, load<u32>(sequences + i * 4));
    store<u16>(block, bswap<u16>(<u16>blockCrc(block, size)), 4);
  }
}

export function checkBlocks(
  first: usize,
  count: u32,
  size: usize,
  header: usize,
  sequences: usize,
  failures: usize,
): void {
  for (let i: u32 = 0, block = first; i < count; i++, block += size) {
    const expected =
      sameContainer(block, header) && sequenceOf(block) == load<u32>(sequences + i * 4);
    store<u8>(failures + i, expected && crcHolds(block, size) ? 0 : 1);
  }
}

export function samePayload(a: usize, b: usize, size: usize): bool {
  let difference: u64 = 0;
  for (let i: usize = 16; i < size; i += 8) difference |= load<u64>(a + i) ^ load<u64>(b + i);
  return difference == 0;
}

export function add(to: usize, from: usize, length: usize): bool {
  if (ASC_FEATURE_SIMD) {
    let any = i8x16.splat(0);
    for (let i: usize = 0; i < length; i += 16) {
      const sum = v128.xor(v128.load(to + i), v128.load(from + i));
      v128.store(to + i, sum);
      any = v128.or(any, sum);
    }
    return v128.any_true(any);
  } else {
    let any: u64 = 0;
    for (let i: usize = 0; i < length; i += 8) {
      store<u64>(to + i, load<u64>(to + i) ^ load<u64>(from + i));
      any |= load<u64>(to + i);
    }
    return any != 0;
  }
}

export function addPayloads(
  to: usize,
  from: usize,
  rows: u32,
  width: u32,
  size: usize,
  nonzero: usize,
): void {
  memory.fill(nonzero, 0, width);
  for (let row: u32 = 0, at: usize = 16; row < rows; row++) {
    for (let column: u32 = 0; column < width; column++, at += size) {
      if (add(to + at, from + at, size - 16)) store<u8>(nonzero + column, 1);
    }
  }
}

function copy(to: usize, from: usize, length: usize): void {
  if (ASC_FEATURE_SIMD) {
    for (let i: usize = 0; i < length; i += 16) v128.store(to + i, v128.load(from + i));
  } else {
    memory.copy(to, from, length);
  }
}

export function copyStrided(
  to: usize,
  toStride: usize,
  from: usize,
  fromStride: usize,
  length: usize,
  count: u32,
): void {
  for (let i: u32 = 0; i < count; i++) copy(to + i * toStride, from + i * fromStride, length);
}
