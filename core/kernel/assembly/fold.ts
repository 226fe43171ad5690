// Shrinks a block to 64 bytes with the same CRC, in registers.
//
// Squaring x^16 + x^12 + x^5 + 1 keeps its four terms. So a word of any power-of-two size can be
// dropped by XORing it into the words 4, 11 and 16 places on. That is done with words of 16 bytes,
// then 8, then 4. It is written out in full, since a loop over memory is half as fast.

function xor3(a: v128, b: v128, c: v128): v128 {
  return v128.xor(v128.xor(a, b), c);
}

function xor4(a: v128, b: v128, c: v128, d: v128): v128 {
  return v128.xor(v128.xor(a, b), v128.xor(c, d));
}

// The 16 bytes that start 8 bytes into a.
function from8(a: v128, b: v128): v128 {
  return v128.shuffle<u64>(a, b, 1, 2);
}

function from4(a: v128, b: v128): v128 {
  return v128.shuffle<u32>(a, b, 1, 2, 3, 4);
}

function fold128(
  y0: v128,
  y1: v128,
  y2: v128,
  y3: v128,
  y4: v128,
  y5: v128,
  y6: v128,
  y7: v128,
  out: usize,
): void {
  const zero = i8x16.splat(0);
  y1 = v128.xor(y1, y0);
  y2 = xor3(y2, y1, from4(zero, y0));
  y3 = xor3(y3, y2, from4(y0, y1));
  y4 = xor4(y4, y3, from4(y1, y2), y0);
  y5 = xor3(y5, from4(y2, y3), y1);
  y6 = xor3(y6, from4(y3, zero), y2);
  y7 = v128.xor(y7, y3);
  v128.store(out, y4);
  v128.store(out, y5, 16);
  v128.store(out, y6, 32);
  v128.store(out, y7, 48);
}

// `change` is XORed into the block's first 8 bytes.
export function fold(block: usize, size: usize, change: u64, out: usize): void {
  const zero = i8x16.splat(0);
  let at = block;
  let y0 = i64x2.replace_lane(zero, 0, change);
  if (size == 128) {
    y0 = v128.xor(y0, v128.load(at));
    fold128(
      y0,
      v128.load(at, 16),
      v128.load(at, 32),
      v128.load(at, 48),
      v128.load(at, 64),
      v128.load(at, 80),
      v128.load(at, 96),
      v128.load(at, 112),
      out,
    );
    return;
  }
  // prettier-ignore
  let y1 = zero, y2 = zero, y3 = zero, y4 = zero, y5 = zero, y6 = zero, y7 = zero, y8 = zero,
    y9 = zero, y10 = zero, y11 = zero, y12 = zero, y13 = zero, y14 = zero, y15 = zero;
  for (; at + 256 < block + size; at += 256) {
    y0 = xor4(y0, v128.load(at, 0), y12, y5);
    y1 = xor4(y1, v128.load(at, 16), y13, y6);
    y2 = xor4(y2, v128.load(at, 32), y14, y7);
    y3 = xor4(y3, v128.load(at, 48), y15, y8);
    y4 = xor4(y4, v128.load(at, 64), y0, y9);
    y5 = xor4(y5, v128.load(at, 80), y1, y10);
    y6 = xor4(y6, v128.load(at, 96), y2, y11);
    y7 = xor4(y7, v128.load(at, 112), y3, y12);
    y8 = xor4(y8, v128.load(at, 128), y4, y13);
    y9 = xor4(y9, v128.load(at, 144), y5, y14);
    y10 = xor4(y10, v128.load(at, 160), y6, y15);
    y11 = xor4(y11, v128.load(at, 176), y7, y0);
    y12 = xor4(y12, v128.load(at, 192), y8, y1);
    y13 = xor4(y13, v128.load(at, 208), y9, y2);
    y14 = xor4(y14, v128.load(at, 224), y10, y3);
    y15 = xor4(y15, v128.load(at, 240), y11, y4);
  }
  // The last 256 bytes only receive.
  y0 = xor4(y0, v128.load(at, 0), y12, y5);
  y1 = xor4(y1, v128.load(at, 16), y13, y6);
  y2 = xor4(y2, v128.load(at, 32), y14, y7);
  y3 = xor4(y3, v128.load(at, 48), y15, y8);
  y4 = xor3(y4, v128.load(at, 64), y9);
  y5 = xor3(y5, v128.load(at, 80), y10);
  y6 = xor3(y6, v128.load(at, 96), y11);
  y7 = xor3(y7, v128.load(at, 112), y12);
  y8 = xor3(y8, v128.load(at, 128), y13);
  y9 = xor3(y9, v128.load(at, 144), y14);
  y10 = xor3(y10, v128.load(at, 160), y15);
  y11 = v128.xor(y11, v128.load(at, 176));
  y12 = v128.xor(y12, v128.load(at, 192));
  y13 = v128.xor(y13, v128.load(at, 208));
  y14 = v128.xor(y14, v128.load(at, 224));
  y15 = v128.xor(y15, v128.load(at, 240));

  y2 = v128.xor(y2, y0);
  y3 = v128.xor(y3, y1);
  y4 = v128.xor(y4, y2);
  y5 = xor3(y5, y3, from8(zero, y0));
  y6 = xor3(y6, y4, from8(y0, y1));
  y7 = xor3(y7, y5, from8(y1, y2));
  y8 = xor4(y8, y6, from8(y2, y3), y0);
  y9 = xor4(y9, y7, from8(y3, y4), y1);
  y10 = xor3(y10, from8(y4, y5), y2);
  y11 = xor3(y11, from8(y5, y6), y3);
  y12 = xor3(y12, from8(y6, y7), y4);
  y13 = xor3(y13, from8(y7, zero), y5);
  y14 = v128.xor(y14, y6);
  y15 = v128.xor(y15, y7);
  fold128(y8, y9, y10, y11, y12, y13, y14, y15, out);
}
