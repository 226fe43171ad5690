/** What `Kernel.inflate` needs for its tables, and after each of its buffers. */
export const [INFLATE_WORK_AREA, INFLATE_SLACK] = [48 << 10, 1024];

/** Every number that is not a count or a size is an address in `Workspace.bytes`. */
export interface Kernel {
  /** The first address in `[start, end)` where the little-endian 3-byte value lies, else `end`. */
  findSignature(start: number, end: number, signature: number): number;
  /** Counts adjacent valid blocks of the first one's container, and lists their numbers. */
  followRun(first: number, most: number, size: number, sequences: number): number;
  /** Gives each block the header, its number from the list, and its CRC. */
  sealBlocks(first: number, count: number, size: number, header: number, sequences: number): void;
  /** Writes a byte for each block: 0 if it is valid and is the expected one, else 1. */
  checkBlocks(
    first: number,
    count: number,
    size: number,
    header: number,
    sequences: number,
    failures: number,
  ): void;
  /** How many bits of the block's header, the CRC field aside, are not `header` with that number. */
  headerDistance(block: number, header: number, sequence: number): number;
  /** Whether the block's CRC would hold if it had that header and number. */
  crcHoldsUnder(block: number, size: number, header: number, sequence: number): number;
  /** Hashes `count` adjacent runs of `length` bytes, a multiple of 16, and adds up modulo 2^52. */
  fingerprint(first: number, length: number, firstSeed: number, count: number): number;
  /** XORs `from` into `to`. `length` is a multiple of 16. */
  add(to: number, from: number, length: number): void;
  /** Adds the payloads of `rows` × `width` blocks, and flags each column whose sums are not all zero. */
  addPayloads(
    to: number,
    from: number,
    rows: number,
    width: number,
    size: number,
    nonzero: number,
  ): void;
  samePayload(a: number, b: number, size: number): number;
  /** `length` is a multiple of 16. */
  copyStrided(
    to: number,
    toStride: number,
    from: number,
    fromStride: number,
    length: number,
    count: number,
  ): void;
  /** outputs = matrix × inputs, both lists of addresses. `length` is a multiple of 64. */
  multiply(
    matrix: number,
    inputs: number,
    inputCount: number,
    outputs: number,
    outputCount: number,
    length: number,
  ): void;
  /** Like `multiply`, for the parity that an `FftPlan` describes. Without SIMD it does nothing. */
  fftParity(
    factors: number,
    size: number,
    inputs: number,
    inputCount: number,
    outputs: number,
    outputCount: number,
    length: number,
  ): void;
  /** From `count` adjacent blocks of checks, lists the entries of `ColumnErrors`. Returns how many. */
  locateErrors(
    checks: number,
    count: number,
    size: number,
    weights: number,
    rows: number,
    entries: number,
  ): number;
  /**
   * Unpacks a deflate stream, and returns its length, or -1 if it is corrupt or does not fit.
   * The first word of `work` gets where the stream ended.
   */
  inflate(
    from: number,
    fromEnd: number,
    to: number,
    toEnd: number,
    work: number,
    isZlib: number,
  ): number;
  adler32(start: number, end: number): number;
  firstFreeAddress(): number;
}
