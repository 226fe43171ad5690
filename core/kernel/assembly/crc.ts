// CRC-16 (0x1021, not reflected) of one block.

import { fold } from './fold';

const TABLES = memory.data(8 * 256 * 2, 16);
const FOLDED = memory.data(64, 16);

// Table t holds the CRC of a byte followed by t zero bytes.
for (let byte = 0; byte < 256; byte++) {
  let crc = byte << 8;
  for (let table = 0; table < 8; table++) {
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
    store<u16>(TABLES + table * 512 + byte * 2, crc);
  }
}

function lookUp(word: u64, byte: u32): u32 {
  return load<u16>(TABLES + (7 - byte) * 512 + (((<u32>(word >> (byte * 8))) & 0xff) << 1));
}

// `change` is XORed into the first 8 bytes.
function crcOfWords(start: usize, end: usize, change: u64): u32 {
  let crc: u32 = 0;
  for (let at = start; at < end; at += 8) {
    const word = load<u64>(at) ^ change;
    const late = lookUp(word, 2) ^ lookUp(word, 3) ^ lookUp(word, 4);
    const later = lookUp(word, 5) ^ lookUp(word, 6) ^ lookUp(word, 7);
    crc = late ^ later ^ lookUp(word ^ (crc >> 8), 0) ^ lookUp(word ^ (crc << 8), 1);
    change = 0;
  }
  return crc;
}

export function blockCrc(block: usize, size: usize): u32 {
  // Leading zeros change no CRC, and the initial value can be XORed into the bytes after them.
  const version = <u64>load<u8>(block, 3);
  const change = (load<u64>(block) & 0xffffffffffff) ^ (version << 56);
  if (ASC_FEATURE_SIMD) {
    fold(block, size, change, FOLDED);
    return crcOfWords(FOLDED, FOLDED + 64, 0);
  }
  return crcOfWords(block, block + size, change);
}
