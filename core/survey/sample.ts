export interface SampledBlock {
  address: number;
  sequence: number;
  /** Its number may then be damaged too. */
  failsCrc?: boolean;
}

/** So many blocks are sampled without a break, and this many in all. */
const DENSE = 1024;
const LIMIT = 4096;

/** The blocks that geometry is judged on: the first ones, then those where the stride breaks. */
export class Sample {
  readonly blocks: SampledBlock[] = [];
  private address = -1;
  private sequence = 0;
  private failsCrc = false;
  private stride = 0;

  get full(): boolean {
    return this.blocks.length >= LIMIT;
  }

  /** Takes the blocks in address order. At a break in the stride, the blocks on both sides are kept. */
  offer(address: number, sequence: number, failsCrc = false): void {
    const { blocks } = this;
    const stride = sequence - this.sequence;
    if (blocks.length < DENSE) {
      blocks.push({ address, sequence, failsCrc });
    } else if (stride !== this.stride && !this.full) {
      if (blocks[blocks.length - 1].address !== this.address) {
        blocks.push({ address: this.address, sequence: this.sequence, failsCrc: this.failsCrc });
      }
      blocks.push({ address, sequence, failsCrc });
    }
    this.address = address;
    this.sequence = sequence;
    this.failsCrc = failsCrc;
    this.stride = stride;
  }
}

/** The values, the most frequent first. */
export function byFrequency(values: Iterable<number>): number[] {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]).map(([value]) => value);
}

/** How far sequence numbers step between blocks that touch: the set size, from burst level 2 up. */
export function commonStride(blocks: SampledBlock[], blockSize: number): number | undefined {
  const steps = blocks.slice(1).flatMap((block, i) => {
    const touching = block.address - blocks[i].address === blockSize;
    const step = block.sequence - blocks[i].sequence;
    return touching && blocks[i].sequence > 0 && step > 0 ? [step] : [];
  });
  return byFrequency(steps)[0];
}
