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
  return extract(origin, sink, options, async (container, pass) =>
    conclude(container, await readContent(container, AS_STORED, { ...pass, range: options.range })),
  );
}
