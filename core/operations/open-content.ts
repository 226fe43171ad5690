import { sameBytes } from '../bytes';
import { SbxError } from '../errors';
import { createHasher } from '../io/hasher';
import type { Source } from '../io/source';
import type { Range } from '../ranges';
import { RangeReader } from '../recovery/range-reader';
import { presume } from '../survey/presume';
import { mayGoOn } from '../survey/size';
import type { SurveyOptions } from '../survey/survey';
import { formatNumber, plural } from '../text';
import { assessed, choose, type Origin } from './choose';
import { contentFileName } from './recover';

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

/**
 * Readers that know ever more: from the first blocks alone, from a full survey, and from the hash.
 * The next is only made when a range is more than the last can settle.
 */
async function* readers(origin: Origin, options: SurveyOptions): AsyncGenerator<RangeReader, void> {
  const presumed = 'container' in origin ? undefined : await presume(origin, options);
  if (presumed) yield RangeReader.create(presumed.containers[0]);
  const subject = await choose(origin, options);
  const { hash, contentSize } = subject.container;
  // Without a stored size, only the hash can tell padding from content that looks like it.
  if (!subject.assessment && (contentSize !== undefined || !hash))
    yield RangeReader.create(subject.container);
  if (subject.assessment || hash)
    yield RangeReader.create(subject.container, await assessed(subject, options));
}

function requireKnownEnd({ container, size, assessment }: RangeReader): void {
  if (!mayGoOn(container) || assessment?.outcome === 'verified') return;
  throw new LostContentError(
    [[size, Math.max(size + 1, container.metadata?.fields.contentSize ?? 0)]],
    `Only the first ${plural(size, 'byte')} of the content can be placed, and there are signs of more.`,
  );
}

export async function openContent(origin: Origin, options: SurveyOptions = {}): Promise<Content> {
  const ladder = readers(origin, options);
  let reader = (await ladder.next()).value!;
  let corruptBlocks = 0;
  let climbing: Promise<boolean> | undefined;

  const { hash } = reader.container;
  const hasher = hash && (await createHasher(hash.name));
  let hashed = 0;
  let matches: boolean | undefined;

  async function checkHash(position: number, bytes: Uint8Array): Promise<void> {
    if (hash && hasher && position === hashed && matches === undefined) {
      hashed += bytes.length;
      await hasher.update(bytes);
      if (hashed >= reader.size) matches = sameBytes(await hasher.digest(), hash.digest);
    }
    if (matches === false)
      throw new LostContentError([[0, reader.size]], 'The content does not match its stored hash.');
  }

  async function climb(): Promise<boolean> {
    const next = await ladder.next().finally(() => (climbing = undefined));
    if (!next.done) reader = next.value;
    return !next.done;
  }

  return {
    name: contentFileName(reader.container),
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
      if (!Number.isSafeInteger(position) || position < 0) {
        throw new SbxError(
          'bad-argument',
          `A position must be a whole number from 0 up, not ${position}.`,
        );
      }
      for (;;) {
        const used = reader;
        const { count, unsure } = await used.read(position, into);
        corruptBlocks = Math.max(corruptBlocks, used.corruptBlocks);
        if (unsure.size === 0) {
          if (position + count >= used.size) requireKnownEnd(used);
          await checkHash(position, into.subarray(0, count));
          return count;
        }
        if (used === reader && !(await (climbing ??= climb())))
          throw new LostContentError([...unsure]);
      }
    },
  };
}
