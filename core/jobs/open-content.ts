import { requireBytes, requireInteger } from '../basics/arguments';
import { sameBytes } from '../basics/bytes';
import { SbxError } from '../basics/errors';
import type { Range } from '../basics/ranges';
import { requireNotCancelled } from '../basics/task';
import { formatNumber, plural } from '../basics/text';
import { createHasher } from '../io/hasher';
import type { Source } from '../io/source';
import { open, type OpenSources, type ReadOptions } from '../open';
import { RangeReader } from '../recovery/range-reader';
import type { GradedBytes } from '../recovery/trust';
import { contentFileName } from '../survey/container';
import { mayGoOn } from '../survey/size';
import { runJob } from './runner/run';

/** The content of a container, read in place and healed on the way. It is a Source itself. */
export interface Content extends Source {
  /** How many corrupt blocks the reads so far have met. */
  readonly corruptBlocks: number;
  /** True once reads in order from start to end have matched the stored hash. After a mismatch, every read throws. */
  readonly verified: boolean;
  /** Fills `into` up to the content's end. Throws `lost-content` rather than give a doubtful byte. */
  read(position: number, into: Uint8Array): Promise<number>;
}

export class LostContentError extends SbxError {
  constructor(
    readonly lost: Range[],
    message?: string,
  ) {
    const [[start, end]] = lost;
    super(
      'lost-content',
      message ??
        `Bytes ${formatNumber(start)} to ${formatNumber(end - 1)} of the content are lost.`,
    );
  }
}

/** `setsSeen` is from the first look, since when the last sets may have failed without a trace. */
function requireKnownEnd({ subject, size }: RangeReader, setsSeen: number): void {
  const { container, assessment } = subject;
  const isCut = mayGoOn(container) || container.setCount < setsSeen;
  if (!isCut || assessment?.outcome === 'verified') return;
  throw new LostContentError(
    [[size, Math.max(size + 1, container.metadata?.fields.contentSize ?? 0)]],
    `Only the first ${plural(size, 'byte')} of the content can be placed, and there are signs of more.`,
  );
}

async function contentOf(sources: OpenSources, options: ReadOptions): Promise<Content> {
  const readAll = async (found = sources): Promise<RangeReader> =>
    RangeReader.create(await open(found, 'content', options));
  const sample = await open(sources, 'sample', options);
  const { container } = sample;
  const { hash } = container;
  // Without a stored size, only the hash can tell padding from content that looks like it.
  const needsHash = hash && container.contentSize === undefined;
  let reader = await (needsHash ? readAll(sample) : RangeReader.create(sample));
  let widening: Promise<unknown> | undefined;
  let corruptBlocks = 0;
  const hasher = hash && (await createHasher(hash.name));
  let hashed = 0;
  let matches: boolean | undefined;

  /** Reads as little as it can, and all the sources only for bytes that are not trusted. */
  async function readBest(position: number, into: Uint8Array): Promise<GradedBytes> {
    requireNotCancelled(options);
    const used = reader;
    const read = await used.read(position, into);
    corruptBlocks = Math.max(corruptBlocks, used.corruptBlocks);
    if (read.unsure.size === 0 || used.subject.assessment) return read;
    if (used === reader)
      await (widening ??= readAll()
        .then((better) => (reader = better))
        .finally(() => (widening = undefined)));
    return readBest(position, into);
  }

  async function checkHash(position: number, bytes: Uint8Array): Promise<void> {
    const reachesNext = position <= hashed && hashed <= position + bytes.length;
    if (hash && hasher && reachesNext && matches === undefined) {
      const fresh = bytes.subarray(hashed - position);
      hashed += fresh.length;
      await hasher.update(fresh);
      if (hashed >= reader.size) matches = sameBytes(await hasher.digest(), hash.digest);
    }
    if (matches === false)
      throw new LostContentError([[0, reader.size]], 'The content does not match its stored hash.');
  }

  return {
    name: contentFileName(container),
    get size() {
      return reader.size;
    },
    get corruptBlocks() {
      return corruptBlocks;
    },
    get verified() {
      return matches === true;
    },
    async read(position, into) {
      requireInteger('A position', position, 0, Number.MAX_SAFE_INTEGER);
      requireBytes('The buffer', into);
      const { bytes, unsure } = await readBest(position, into);
      if (unsure.size > 0) throw new LostContentError([...unsure]);
      if (position + bytes.length >= reader.size) requireKnownEnd(reader, container.setCount);
      await checkHash(position, bytes);
      return bytes.length;
    },
  };
}

/** Reads the content in place. The sources must stay open for as long as it is read. */
export function openContent(sources: OpenSources, options: ReadOptions = {}): Promise<Content> {
  return runJob({ sources, options }, (opened) => contentOf(opened.sources, options));
}
