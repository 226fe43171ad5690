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
import { ContentPass } from './content-pass';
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
  pass.hasGains = healer.changes.hasGains;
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
