import { requireBytes, requireInteger } from '../basics/arguments';
import { sameBytes } from '../basics/bytes';
import { SbxError } from '../basics/errors';
import { createHasher } from '../io/hasher';
import type { Source } from '../io/source';
import type { Range } from '../basics/ranges';
import type { RangeReader } from '../recovery/range-reader';
import { contentFileName } from '../survey/container';
import { mayGoOn } from '../survey/size';
import type { SurveyOptions } from '../survey/survey';
import { formatNumber, plural } from '../basics/text';
import type { OpenSources } from './runner/operands';
import { runJob } from './runner/run';
import { SparingReader } from './shared/sparing-reader';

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

function requireKnownEnd({ container, size, assessment }: RangeReader): void {
  if (!mayGoOn(container) || assessment?.outcome === 'verified') return;
  throw new LostContentError(
    [[size, Math.max(size + 1, container.metadata?.fields.contentSize ?? 0)]],
    `Only the first ${plural(size, 'byte')} of the content can be placed, and there are signs of more.`,
  );
}

async function contentOf(sources: OpenSources, options: SurveyOptions): Promise<Content> {
  const reader = await SparingReader.open(sources, options);
  const { container } = reader.current;
  const { hash } = container;
  const hasher = hash && (await createHasher(hash.name));
  let hashed = 0;
  let matches: boolean | undefined;

  async function checkHash(position: number, bytes: Uint8Array): Promise<void> {
    const reachesNext = position <= hashed && hashed <= position + bytes.length;
    if (hash && hasher && reachesNext && matches === undefined) {
      const fresh = bytes.subarray(hashed - position);
      hashed += fresh.length;
      await hasher.update(fresh);
      if (hashed >= reader.current.size) matches = sameBytes(await hasher.digest(), hash.digest);
    }
    if (matches === false)
      throw new LostContentError(
        [[0, reader.current.size]],
        'The content does not match its stored hash.',
      );
  }

  return {
    name: contentFileName(container),
    get size() {
      return reader.current.size;
    },
    get corruptBlocks() {
      return reader.corruptBlocks;
    },
    get verified() {
      return matches === true;
    },
    async read(position, into) {
      requireInteger('A position', position, 0, Number.MAX_SAFE_INTEGER);
      requireBytes('The buffer', into);
      const { count, unsure } = await reader.read(position, into);
      if (unsure.size > 0) throw new LostContentError([...unsure]);
      if (position + count >= reader.current.size) requireKnownEnd(reader.current);
      await checkHash(position, into.subarray(0, count));
      return count;
    },
  };
}

/** Reads the content in place. The sources must stay open for as long as it is read. */
export function openContent(sources: OpenSources, options: SurveyOptions = {}): Promise<Content> {
  return runJob({ sources, options }, (opened) => contentOf(opened.sources, options));
}
