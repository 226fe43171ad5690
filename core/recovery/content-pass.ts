/** One pass over all the content under one policy: it is healed, hashed and handed on, in order. */
import { sameBytes } from '../basics/bytes';
import { inPipeline } from '../basics/pipeline';
import { type Range, RangeSet } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import { WindowBuffer } from '../erasure/window-buffer';
import { hasParity, PADDING } from '../format/block';
import type { Hash } from '../format/hashes';
import { SetWindow } from '../format/window';
import { createHasher, type Hasher } from '../io/hasher';
import type { Container } from '../survey/container';
import { Fingerprints } from './fingerprints';
import type { HardSet } from './hard-set';
import { type HealedWindow, Healer } from './healer';
import { heals, type ReadPolicy } from './read-policy';
import type { ContentPiece, Receive, Receiver } from './receiver';
import { contentRanges, unsureContent } from './trust';

export interface PassOptions extends Task {
  receive?: Receive;
  /** Only this part of the content is written and hashed, as if it were all. */
  range?: Range;
  /** Called for each window as it was read, before it is healed. */
  onLoad?: (buffer: WindowBuffer) => void;
  /** Called for each window in order, healed, before it is used. It may throw to give up. */
  onWindow?: (healed: HealedWindow, buffer: WindowBuffer) => void;
}

/** The facts that one pass has gathered. `conclude` makes an assessment of them. */
export class ContentPass {
  /** What the content hashes to, if a hash is stored. */
  digest?: Uint8Array;
  matches = false;
  readonly fingerprints: Fingerprints;
  /** The content that has no bytes at all. */
  readonly absent = new RangeSet();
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
    /** Once the pass has ended, it is as the pass has found it. */
    public container: Container,
    readonly policy: ReadPolicy,
    public size: number,
  ) {
    this.fingerprints = new Fingerprints(container.setCount);
  }

  /** Takes the hard sets of each window, in order. */
  record(hardSets: HardSet[]): void {
    const { layout } = this.container;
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
  if (!heals(policy) && container.metadata?.fields.contentSize === undefined)
    return setCount * layout.setContent;
  const healer = new Healer(container, policy);
  const buffer = await WindowBuffer.create(container, layout, 1);
  const lengthOf = async (set: number): Promise<number> => {
    await healer.read(new SetWindow(layout, set, 1, 1), buffer);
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

/** Hashes the content and hands it on, a window at a time. */
async function stream(
  pass: ContentPass,
  hasher: Hasher | undefined,
  receiver: Receiver | undefined,
  options: PassOptions,
): Promise<void> {
  const { container } = pass;
  const { layout } = container;
  const [from, to] = options.range ?? [0, pass.size];
  const firstSet = Math.floor(from / layout.setContent);
  const endSet = options.range ? layout.setCount(to) : container.setCount;
  const healer = new Healer(container, pass.policy, options);
  const buffers = await WindowBuffer.forPipeline(container, layout, endSet - firstSet);
  const windows = buffers[0].windows(firstSet, endSet);

  await inPipeline(windows, buffers, async (window, buffer, inTurn) => {
    const healed = await healer.read(window, buffer, options.onLoad);
    const { hardSets } = healed;
    const base = window.firstSet * layout.setContent;
    const start = Math.max(base, from);
    const end = Math.max(start, Math.min(base + window.sets * layout.setContent, to));
    const absent = hardSets.flatMap(({ set, empty }) => contentRanges(layout, set, empty));
    const piece: ContentPiece = {
      start,
      bytes: buffer.content.subarray(start - base, end - base),
      unsure: unsureContent(container, window, hardSets),
      absent: new RangeSet(absent),
      fingerprint: (upTo) => buffer.fingerprint(window.firstSet, layout.setCount(upTo)),
    };
    pass.fingerprints.add(buffer);
    const { taking } = await inTurn(async () => {
      options.onWindow?.(healed, buffer);
      pass.record(hardSets);
      for (const range of absent) pass.absent.add(...range);
      // Pieces are handed on in turn, and may be worked on while the next window has its turn.
      const taking = end > start ? receiver?.take(piece) : undefined;
      taking?.catch(() => undefined);
      await hasher?.update(piece.bytes);
      return { taking };
    });
    await taking;
    const phase = receiver?.phase ?? 'Verifying';
    await checkpoint(options, { phase, done: end - from, total: to - from });
  });
  pass.container = healer.changes.applied();
}

export async function readContent(
  container: Container,
  policy: ReadPolicy,
  options: PassOptions,
): Promise<ContentPass> {
  const { layout, setCount, hash } = container;
  const size = await contentSizeOf(container, policy);
  const pass = new ContentPass(container, policy, size);
  const range = options.range?.map((offset) => Math.min(offset, size)) as Range | undefined;
  const receiver = await options.receive?.(size);
  const hasher = hash && (await createHasher(hash.name, size));
  try {
    await stream(pass, hasher, receiver, { ...options, range });
    if (hash && hasher) {
      pass.digest = await hasher.digest();
      const mayEndInPadding = container.contentSize === undefined && !pass.isHopeless && !range;
      if (mayEndInPadding && !sameBytes(pass.digest, hash.digest)) {
        const extra = await paddingToMatch(hasher, hash, setCount * layout.setContent - size);
        const [bytes, none] = [new Uint8Array(extra).fill(PADDING), new RangeSet()];
        await receiver?.take({
          start: size,
          bytes,
          unsure: none,
          absent: none,
          fingerprint: () => 0,
        });
        pass.size += extra;
        if (extra) pass.digest = hash.digest;
      }
      pass.matches = sameBytes(pass.digest, hash.digest);
    }
  } finally {
    hasher?.close();
  }
  await receiver?.end(range ? range[1] - range[0] : pass.size);
  return pass;
}
