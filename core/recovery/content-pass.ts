/** One pass over all the content under one policy: it is healed, hashed and written, in order. */
import { sameBytes } from '../basics/bytes';
import { WindowBuffer } from '../erasure/window-buffer';
import { hasParity, PADDING } from '../format/block';
import type { Hash } from '../format/hashes';
import type { Layout } from '../format/layout';
import { SetWindow } from '../format/window';
import { createHasher, type Hasher } from '../io/hasher';
import type { Sink } from '../io/source';
import { inPipeline, settleAll } from '../basics/pipeline';
import { type Range, RangeSet } from '../basics/ranges';
import type { Container } from '../survey/container';
import { checkpoint, type Task } from '../basics/task';
import type { HardSet } from './hard-set';
import { type HealedWindow, Healer, type ReadPolicy } from './healer';

export interface PassOptions extends Task {
  /** Gets the content in order, except what has no bytes at all, and then its size. */
  sink?: Sink;
  /** Only this part of the content is written and hashed, as if it were all. */
  range?: Range;
  /** Called for each window as it was read, before it is healed. */
  onLoad?: (buffer: WindowBuffer) => void;
  /** Called for each window in order, healed, before it is used. It may throw to give up. */
  onWindow?: (healed: HealedWindow, buffer: WindowBuffer) => void;
}

/** The content offsets of some rows of a set, parity rows aside. */
export function contentRanges(layout: Layout, set: number, rows: number[]): Range[] {
  return rows
    .filter((row) => row < layout.dataShards)
    .map((row) => [layout.contentOffset(set, row), layout.contentOffset(set, row + 1)]);
}

/** The facts that one pass has gathered. `conclude` makes an assessment of them. */
export class ContentPass {
  /** What the content hashes to, if a hash is stored. */
  digest?: Uint8Array;
  matches = false;
  /** The slots whose proposed bytes have little or no support. */
  readonly weakSlots = { fit: new RangeSet(), none: new RangeSet() };
  /** Whether any of those, and any of those with no support, carries content. */
  hasWeakContent = false;
  hasAbsentContent = false;
  /** Slots whose block has a valid CRC and was overruled. */
  readonly overruledSlots = new RangeSet();
  /** Slots of valid parity that is wrong if the content is right. */
  readonly unfittingSlots = new RangeSet();
  /** Slots with a copy that speaks against the proposal, and the sets that have any. */
  readonly contradictedSlots = new RangeSet();
  readonly conflicts: number[] = [];
  /** For each set with several proposals: the range of those that could be right. */
  readonly alternatives = new Map<number, Range>();
  /** Whether some content is absent from every proposal, so that none can match the hash. */
  isHopeless = false;
  /** Whether some of that lies in a set of which fewer than k rows were found, even damaged. */
  lacksRows = false;
  hardSets = 0;
  /** How many of those have weak content, and damaged blocks that could be read otherwise. */
  unmendedSets = 0;
  /** The hard sets that have damaged blocks. */
  readonly fragileSets = new RangeSet();

  constructor(
    private readonly layout: Layout,
    readonly policy: ReadPolicy,
    public size: number,
  ) {}

  /** Takes the hard sets of each window, in order. */
  record(hardSets: HardSet[]): void {
    const { layout } = this;
    const slots: [slot: number, into: RangeSet][] = [];
    this.hardSets += hardSets.length;
    for (const {
      set,
      support,
      overruled,
      empty,
      proposals,
      contradicted,
      unfitting,
      hasDamagedCopies,
    } of hardSets) {
      if (hasDamagedCopies) this.fragileSets.add(set);
      const slotOf = (row: number): number => layout.slotOf(layout.sequenceOf(set, row));
      const contentRows = Math.ceil((this.size - set * layout.setContent) / layout.payloadSize);
      const ofContent = support.slice(0, Math.max(0, Math.min(layout.dataShards, contentRows)));
      const isAbsent = ofContent.includes('none');
      const isWeak = isAbsent || ofContent.includes('fit');
      this.hasAbsentContent ||= isAbsent;
      this.hasWeakContent ||= isWeak;
      this.lacksRows ||= isAbsent && empty.length > layout.parityShards;
      if (isWeak && hasDamagedCopies) this.unmendedSets++;
      if (contradicted.length > 0) this.conflicts.push(set);
      for (const row of contradicted) slots.push([slotOf(row), this.contradictedSlots]);
      if (proposals > 1) this.alternatives.set(set, [isAbsent ? 1 : 0, proposals]);
      else this.isHopeless ||= isAbsent;
      for (const row of overruled) slots.push([slotOf(row), this.overruledSlots]);
      for (const row of unfitting) slots.push([slotOf(row), this.unfittingSlots]);
      support.forEach((each, row) => {
        if (each === 'fit' || each === 'none') slots.push([slotOf(row), this.weakSlots[each]]);
      });
    }
    // A RangeSet is cheap to add to in ascending order only.
    for (const [slot, into] of slots.sort((a, b) => a[0] - b[0])) into.add(slot);
  }
}

/** The stored size, else where the last padding starts. blkar's rule leaves the padding on. */
export async function contentSizeOf(container: Container, policy: ReadPolicy): Promise<number> {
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
  const buffers = await WindowBuffer.forPipeline(container, layout, endSet - firstSet);

  await inPipeline(
    buffers[0].windows(firstSet, endSet),
    buffers,
    async (window, buffer, inTurn) => {
      const healed = await healer.read(window, buffer, options.onLoad);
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
        options.onWindow?.(healed, buffer);
        pass.record(healed.hardSets);
        // Writes start in turn, for the sake of a stream, and finish while the next window has its turn.
        const writing = settleAll(
          [...empty.holes(start, end)].map((known) =>
            sink?.write(known[0] - from, slice(...known)),
          ),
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
    },
  );
}

export async function readContent(
  container: Container,
  policy: ReadPolicy,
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
      const mayEndInPadding = container.contentSize === undefined && !pass.isHopeless && !range;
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
