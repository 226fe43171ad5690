// The rounds and the primes are those of xxHash64, on two lanes.

const P1: u64 = 0x9e3779b185ebca87;
const P2: u64 = 0xc2b2ae3d27d4eb4f;

function round(state: u64, input: u64): u64 {
  return rotl<u64>(state + input * P2, 31) * P1;
}

export function fingerprint(at: usize, length: usize, firstSeed: f64, count: u32): f64 {
  let all: u64 = 0;
  for (let i: u32 = 0; i < count; i++) {
    let low = <u64>firstSeed + i;
    let high = P1;
    for (const end = at + length; at < end; at += 16) {
      low = round(low, load<u64>(at));
      high = round(high, load<u64>(at, 8));
    }
    const mixed = round(round(high, low), high >> 32);
    all += mixed ^ (mixed >> 32);
  }
  return <f64>(all & 0xfffffffffffff);
}
