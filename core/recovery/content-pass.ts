import { sameBytes } from '../bytes';
import { WindowBuffer } from '../erasure/window-buffer';
import { hasParity, PADDING } from '../format/block';
import type { Hash } from '../format/hashes';
import type { Layout } from '../format/layout';
import { SetWindow } from '../format/window';
import { createHasher, type Hasher } from '../io/hasher';
import type { Sink } from '../io/source';
import { inLanes, settleAll } from '../lanes';
import { type Range, RangeSet } from '../ranges';
import type { Container } from '../survey/container';
import { checkpoint, type Task } from '../task';
import { type HardSet, type HealedWindow, Healer, type Policy } from './healer';

export interface PassOptions extends Task {
  /** Gets the content in order, except what has no bytes at all, and then its size. */
  sink?: Sink;
  /** Only this part of the content is written and hashed, as if it were all. */
  range?: Range;
  /** Called before a window is used. It may throw to give up. */
  onWindow?: (healed: HealedWindow) => void;
}

/** The content offsets of some rows of a set, parity rows aside. */
export function contentRanges(layout: Layout, set: number, rows: number[]): Range[] {
  return rows
    .filter((row) => row < layout.dataShards)
    .map((row) => [layout.contentOffset(set, row), layout.contentOffset(set, row + 1)]);
}

export function unsureRows({ states }: HardSet): number[] {
  return states.flatMap((state, row) => (state === 'sound' ? [] : [row]));
}

/** What one reading of all the content came to. */
export class ContentPass {
  /** What the content hashes to, if a hash is stored. */
  digest?: Uint8Array;
  matches = false;
  /** Content offsets that are lost or guessed. */
  readonly unsure = new RangeSet();
  readonly lostSlots = new RangeSet();
  readonly guessedSlots = new RangeSet();
  /** Slots whose block has a valid CRC and was overruled. */
  readonly overruledSlots = new RangeSet();
  /** For each set that allows several readings: which of them could be right. */
  readonly alternatives = new Map<number, Range>();
  /** Whether some content is lost in every reading, so that none can match the hash. */
  hopeless = false;
  hardSets = 0;
  /** Sets in which valid blocks contradict each other. */
  disputedSets = 0;

  constructor(
    private readonly layout: Layout,
    readonly policy: Policy,
    public size: number,
  ) {}

  record(hardSets: HardSet[]): void {
    const { layout } = this;
    const slots: [slot: number, into: RangeSet][] = [];
    this.hardSets += hardSets.length;
    for (const hard of hardSets) {
      const { set, states, readings } = hard;
      const slotOf = (row: number): number => layout.slotOf(layout.sequenceOf(set, row));
      const unsure = unsureRows(hard);
      if (hard.disputed) this.disputedSets++;
      const isLost = states.slice(0, layout.dataShards).includes('lost');
      if (readings > 1) this.alternatives.set(set, [isLost ? 1 : 0, readings]);
      else this.hopeless ||= isLost;
      for (const row of hard.overruled) slots.push([slotOf(row), this.overruledSlots]);
      for (const row of unsure)
        slots.push([slotOf(row), states[row] === 'lost' ? this.lostSlots : this.guessedSlots]);
      for (const [start, end] of contentRanges(layout, set, unsure))
        this.unsure.add(start, Math.min(end, this.size));
    }
    for (const [slot, into] of slots.sort((a, b) => a[0] - b[0])) into.add(slot);
  }
}

/** The stored size, else where the last padding starts. blkar's rule leaves the padding on. */
export async function contentSizeOf(container: Container, policy: Policy): Promise<number> {
  const { layout, setCount, contentSize } = container;
  if (contentSize !== undefined || setCount === 0) return contentSize ?? 0;
  if (!policy.heal && container.metadata?.fields.contentSize === undefined)
    return setCount * layout.setContent;
  const healer = new Healer(container, policy);
  const buffer = await WindowBuffer.create(container, layout, 1);
  const lengthOf = async (set: number): Promise<number> => {
    await healer.read(new SetWindow(layout, set, 1, 1), buffer);
    buffer.gather();
    return buffer.content.findLastIndex((byte) => byte !== PADDING) + 1;
  };
  let set = setCount - 1;
  let length = await lengthOf(set);
  // rsbx 0.9.3 wrote one set of pure padding too many.
  if (length === 0 && hasParity(layout.version) && set > 0) length = await lengthOf(--set);
  return set * layout.setContent + Math.max(length, 1);
}

/** Content may end in bytes that look like padding. The hash tells how many, if any number fits. */
async function paddingToMatch(hasher: Hasher, hash: Hash, most: number): Promise<number> {
  for (let count = 1; count <= most; count++) {
    await hasher.update(Uint8Array.of(PADDING));
    if (sameBytes(await hasher.digest(), hash.digest)) return count;
  }
  return 0;
}

/** Hashes and writes the content, a window at a time. */
async function stream(
  container: Container,
  pass: ContentPass,
  hasher: Hasher | undefined,
  options: PassOptions,
): Promise<void> {
  const { layout } = container;
  const { sink } = options;
  const [from, to] = options.range ?? [0, pass.size];
  const firstSet = Math.floor(from / layout.setContent);
  const endSet = options.range ? layout.setCount(to) : container.setCount;
  const healer = new Healer(container, pass.policy, options);
  const buffers = await WindowBuffer.lanes(container, layout, endSet - firstSet);

  await inLanes(buffers[0].windows(firstSet, endSet), buffers, async (window, buffer, inTurn) => {
    const healed = await healer.read(window, buffer);
    const base = window.firstSet * layout.setContent;
    const [start, end] = [
      Math.max(base, from),
      Math.min(base + window.sets * layout.setContent, to),
    ];
    const slice = (first: number, last: number): Uint8Array =>
      buffer.content.subarray(first - base, Math.max(0, last - base));
    buffer.gather();
    const empty = new RangeSet(
      healed.hardSets.flatMap((hard) => contentRanges(layout, hard.set, hard.empty)),
    );
    const { writing } = await inTurn(async () => {
      options.onWindow?.(healed);
      pass.record(healed.hardSets);
      // Writes start in turn, for the sake of a stream, and finish while the next window has its turn.
      const writing = settleAll(
        [...empty.holes(start, end)].map((known) => sink?.write(known[0] - from, slice(...known))),
      );
      writing.catch(() => undefined);
      await hasher?.update(slice(start, end));
      return { writing };
    });
    await writing;
    await checkpoint(options, {
      phase: sink ? 'Decoding' : 'Verifying',
      done: Math.max(0, end - from),
      total: to - from,
    });
  });
}

export async function readContent(
  container: Container,
  policy: Policy,
  options: PassOptions,
): Promise<ContentPass> {
  const { layout, setCount } = container;
  const size = await contentSizeOf(container, policy);
  const pass = new ContentPass(layout, policy, size);
  const range = options.range?.map((offset) => Math.min(offset, size)) as Range | undefined;
  const { hash } = container;
  const hasher = hash && (await createHasher(hash.name, size));
  try {
    await stream(container, pass, hasher, { ...options, range });
    if (hash && hasher) {
      pass.digest = await hasher.digest();
      const mayEndInPadding = container.contentSize === undefined && !pass.hopeless && !range;
      if (mayEndInPadding && !sameBytes(pass.digest, hash.digest)) {
        const extra = await paddingToMatch(hasher, hash, setCount * layout.setContent - size);
        await options.sink?.write(size, new Uint8Array(extra).fill(PADDING));
        pass.size += extra;
        if (extra) pass.digest = hash.digest;
      }
      pass.matches = sameBytes(pass.digest, hash.digest);
    }
  } finally {
    hasher?.close();
  }
  await options.sink?.truncate(range ? range[1] - range[0] : pass.size);
  return pass;
}
