// CRC-16 (0x1021, not reflected) of one block.

const TABLES = memory.data(8 * 256 * 2, 16);
const SCRATCH = memory.data(4096, 16);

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

function crcOfWords(start: usize, end: usize): u32 {
  let crc: u32 = 0;
  for (let at = start; at < end; at += 8) {
    const word = load<u64>(at) ^ (<u64>bswap<u16>(<u16>crc));
    const late = lookUp(word, 2) ^ lookUp(word, 3) ^ lookUp(word, 4);
    const later = lookUp(word, 5) ^ lookUp(word, 6) ^ lookUp(word, 7);
    crc = late ^ later ^ lookUp(word, 0) ^ lookUp(word, 1);
  }
  return crc;
}

// Squaring x^16 + x^12 + x^5 + 1 keeps its four terms. So a word of any power-of-two size can be
// dropped by XORing it into the words 4, 11 and 16 places on. This leaves the last 128 bytes.
function fold(end: usize): void {
  let at = SCRATCH;
  if (ASC_FEATURE_SIMD) {
    for (; at + 256 < end; at += 16) {
      const word = v128.load(at);
      v128.store(at, v128.xor(v128.load(at, 64), word), 64);
      v128.store(at, v128.xor(v128.load(at, 176), word), 176);
      v128.store(at, v128.xor(v128.load(at, 256), word), 256);
    }
    for (; at + 128 < end; at += 16) {
      const words = v128.load(at);
      v128.store(at, v128.xor(v128.load(at, 32), words), 32);
      store<u64>(at, load<u64>(at, 88) ^ i64x2.extract_lane(words, 0), 88);
      store<u64>(at, load<u64>(at, 96) ^ i64x2.extract_lane(words, 1), 96);
      v128.store(at, v128.xor(v128.load(at, 128), words), 128);
    }
  } else {
    for (; at + 128 < end; at += 8) {
      const word = load<u64>(at);
      store<u64>(at, load<u64>(at, 32) ^ word, 32);
      store<u64>(at, load<u64>(at, 88) ^ word, 88);
      store<u64>(at, load<u64>(at, 128) ^ word, 128);
    }
  }
}

export function copy(to: usize, from: usize, length: usize): void {
  if (ASC_FEATURE_SIMD) {
    for (let i: usize = 0; i < length; i += 16) v128.store(to + i, v128.load(from + i));
  } else {
    memory.copy(to, from, length);
  }
}

export function blockCrc(block: usize, size: usize): u32 {
  copy(SCRATCH, block, size);
  // Leading zeros change no CRC, and the initial value can be XORed into the first two bytes.
  const version = <u64>load<u8>(block, 3);
  store<u64>(SCRATCH, (load<u64>(block) & 0xffff000000000000) ^ (version << 56));
  fold(SCRATCH + size);
  return crcOfWords(SCRATCH + size - 128, SCRATCH + size);
}
