import type { BestReader } from '../../recovery/content-view';
import { withOtherCopies } from '../../recovery/other-copies';
import { RangeReader } from '../../recovery/range-reader';
import { assessed, type Subject } from '../../recovery/subject';
import { assumeInOrder } from '../../survey/assume-in-order';
import type { SurveyOptions } from '../../survey/survey';
import { requireNotCancelled } from '../../basics/task';
import { isSubject, type OpenSources } from '../runner/operands';
import { chooseContent } from './choose';

type Step = () => Promise<RangeReader | undefined>;

/**
 * Steps to readers that know ever more: from the first blocks alone, from a full survey, and from
 * a pass over all the content. A step that has nothing to add gives none.
 */
function readerSteps(sources: OpenSources, options: SurveyOptions): Step[] {
  let subject: Subject;
  return [
    async () => {
      const assumed = isSubject(sources) ? undefined : await assumeInOrder(sources, options);
      return assumed && RangeReader.create(assumed.containers[0]);
    },
    async () => {
      subject = await chooseContent(sources, options);
      const { container, assessment } = subject;
      // Without a stored size, only the hash can tell padding from content that looks like it.
      const needsHash = container.contentSize === undefined && container.hash;
      return assessment || needsHash ? undefined : RangeReader.create(container);
    },
    async () => {
      const { container, assessment } = await withOtherCopies(
        await assessed(subject, options),
        undefined,
        options,
      );
      return RangeReader.create(container, assessment);
    },
  ];
}

/** Reads as little of the sources as it can, and looks further only for bytes that are not trusted. */
export class SparingReader implements BestReader {
  current!: RangeReader;
  /** The most that any of its readers has met. */
  corruptBlocks = 0;
  private readonly steps: Step[];
  private advancing?: Promise<boolean>;

  private constructor(
    sources: OpenSources,
    private readonly options: SurveyOptions,
  ) {
    this.steps = readerSteps(sources, options);
  }

  static async open(sources: OpenSources, options: SurveyOptions): Promise<SparingReader> {
    const reader = new SparingReader(sources, options);
    await reader.advance();
    return reader;
  }

  async read(position: number, into: Uint8Array): ReturnType<RangeReader['read']> {
    for (;;) {
      requireNotCancelled(this.options);
      const used = this.current;
      const result = await used.read(position, into);
      this.corruptBlocks = Math.max(this.corruptBlocks, used.corruptBlocks);
      if (result.unsure.size === 0) return result;
      if (used !== this.current) continue;
      this.advancing ??= this.advance().finally(() => (this.advancing = undefined));
      if (!(await this.advancing)) return result;
    }
  }

  /** Moves on to a reader that knows more, if there is one. A step that fails is tried again next time. */
  private async advance(): Promise<boolean> {
    while (this.steps.length > 0) {
      const next = await this.steps[0]();
      this.steps.shift();
      if (!next) continue;
      this.current = next;
      return true;
    }
    return false;
  }
}
