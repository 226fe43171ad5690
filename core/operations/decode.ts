import type { Sink } from '../io/source';
import type { Range } from '../ranges';
import { conclude } from '../recovery/assessment';
import { readContent } from '../recovery/content-pass';
import { AS_STORED } from '../recovery/healer';
import type { SurveyOptions } from '../survey/survey';
import type { Origin } from './choose';
import { extract, type Extracted } from './extract';

export interface DecodeOptions extends SurveyOptions {
  /** Only this part of the content. */
  range?: Range;
}

/** blkar's rule: valid data blocks only, nothing for a missing one, and no use of parity. */
export function decodeAsStored(
  origin: Origin,
  sink: Sink,
  options: DecodeOptions,
): Promise<Extracted> {
  const { range } = options;
  return extract(origin, sink, options, async (container, passOptions) => {
    const pass = await readContent(container, AS_STORED, { ...passOptions, range });
    const whole = conclude(container, pass);
    if (!range || pass.matches) return whole;
    // The stored hash says nothing of a part.
    const lost = [...pass.unsure.within(...range)];
    const contentSize = Math.max(0, Math.min(range[1], pass.size) - range[0]);
    return {
      ...whole,
      outcome: lost.length ? 'partial' : 'unverified',
      hash: 'absent',
      lost,
      contentSize,
    };
  });
}
