import { requireBytes, requireInteger } from '../arguments';
import { sameBytes } from '../bytes';
import { assessed, type Subject } from '../recovery/subject';
import { SbxError } from '../errors';
import { createHasher } from '../io/hasher';
import type { Source } from '../io/source';
import type { Range } from '../ranges';
import { RangeReader } from '../recovery/range-reader';
import { assumeInOrder } from '../survey/assume-in-order';
import { contentFileName } from '../survey/container';
import { mayGoOn } from '../survey/size';
import type { SurveyOptions } from '../survey/survey';
import { requireNotCancelled } from '../task';
import { formatNumber, plural } from '../text';
import { isSubject, type OpenSources } from './runner/operands';
import { runJob } from './runner/run';
import { choose } from './shared/choose';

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
 * Steps to readers that know ever more: from the first blocks alone, from a full survey, and from
 * a pass over all the content. A step that has nothing to add gives none.
 */
function readerSteps(
  sources: OpenSources,
  options: SurveyOptions,
): (() => Promise<RangeReader | undefined>)[] {
  let subject: Subject;
  return [
    async () => {
      const assumed = isSubject(sources) ? undefined : await assumeInOrder(sources, options);
      return assumed && RangeReader.create(assumed.containers[0]);
    },
    async () => {
      subject = await choose(sources, options);
      const { container, assessment } = subject;
      // Without a stored size, only the hash can tell padding from content that looks like it.
      const needsHash = container.contentSize === undefined && container.hash;
      return assessment || needsHash ? undefined : RangeReader.create(container);
    },
    async () =>
      RangeReader.create(subject.container, (await assessed(subject, options)).assessment),
  ];
}

function requireKnownEnd({ container, size, assessment }: RangeReader): void {
  if (!mayGoOn(container) || assessment?.outcome === 'verified') return;
  throw new LostContentError(
    [[size, Math.max(size + 1, container.metadata?.fields.contentSize ?? 0)]],
    `Only the first ${plural(size, 'byte')} of the content can be placed, and there are signs of more.`,
  );
}

async function contentOf(sources: OpenSources, options: SurveyOptions): Promise<Content> {
  const steps = readerSteps(sources, options);
  let reader!: RangeReader;
  let corruptBlocks = 0;
  let advancing: Promise<boolean> | undefined;

  /** Moves on to a reader that knows more, if there is one. A step that fails is tried again next time. */
  async function advance(): Promise<boolean> {
    while (steps.length > 0) {
      const next = await steps[0]();
      steps.shift();
      if (!next) continue;
      reader = next;
      return true;
    }
    return false;
  }

  await advance();
  const { hash } = reader.container;
  const hasher = hash && (await createHasher(hash.name));
  let hashed = 0;
  let matches: boolean | undefined;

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
      requireInteger('A position', position, 0, Number.MAX_SAFE_INTEGER);
      requireBytes('The buffer', into);
      for (;;) {
        requireNotCancelled(options);
        const used = reader;
        const { count, unsure } = await used.read(position, into);
        corruptBlocks = Math.max(corruptBlocks, used.corruptBlocks);
        if (unsure.size === 0) {
          if (position + count >= used.size) requireKnownEnd(used);
          await checkHash(position, into.subarray(0, count));
          return count;
        }
        if (used !== reader) continue;
        advancing ??= advance().finally(() => (advancing = undefined));
        if (!(await advancing)) throw new LostContentError([...unsure]);
      }
    },
  };
}

/** Reads the content in place. The sources must stay open for as long as it is read. */
export function openContent(sources: OpenSources, options: SurveyOptions = {}): Promise<Content> {
  return runJob({ sources, options }, (opened) => contentOf(opened.sources, options));
}
