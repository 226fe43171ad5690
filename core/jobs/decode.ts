/** blkar's decode: valid data blocks only, nothing for a missing one, and no use of parity. */
import { isBlank } from '../basics/bytes';
import type { Range } from '../basics/ranges';
import { HEADER_SIZE } from '../format/block';
import type { FileRef } from '../io/files';
import { hashSource } from '../io/hash-source';
import type { Sink } from '../io/source';
import { open, type OpenSources } from '../open';
import { concludeMerged } from '../recovery/assessment';
import { intoSink } from '../recovery/receiver';
import type { AssessedSubject } from '../recovery/subject';
import type { SurveyOptions } from '../survey/survey';
import type { OutputOperand, SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { restoreTime } from './runner/stored-time';
import { type MultiPass, runMultiPass } from './shared/multi-pass';

interface DecodeOptions extends SurveyOptions {
  /** Only this part of the content. */
  range?: Range;
}

async function readAsStored(
  sources: OpenSources,
  sink: Sink,
  options: DecodeOptions,
): Promise<AssessedSubject> {
  const { range } = options;
  const subject = await open(sources, 'decode', options, {
    range,
    receive: intoSink(sink, range?.[0]),
  });
  await restoreTime(sink, subject);
  return subject;
}

export function decode(
  sources: SourcesOperand,
  output: OutputOperand,
  options: DecodeOptions,
): Promise<AssessedSubject> {
  return runJob({ sources, outputs: [output], options }, (opened) =>
    readAsStored(opened.sources, opened.sinks[0], options),
  );
}

/** Adds to what earlier runs have decoded. What counts is the file afterwards, not this pass. */
export function decodeMore(
  sources: SourcesOperand,
  output: FileRef,
  options: SurveyOptions & MultiPass,
): Promise<AssessedSubject> {
  const pieces = {
    unit: options.blockSize - HEADER_SIZE,
    isGood: (existing: Uint8Array): boolean => !isBlank(existing),
  };
  return runMultiPass(sources, output, options, pieces, async ({ sources, sink, file, kept }) => {
    const decoded = await readAsStored(sources, sink, options);
    const { container, assessment } = decoded;
    const { contentSize } = assessment;
    const isSizeStored = container.contentSize !== undefined;
    await file.truncate(isSizeStored ? contentSize : Math.max(contentSize, file.size));
    await file.flush();
    const hashed = container.hash && (await hashSource(file, [container.hash.name], options));
    const merged = {
      ...decoded,
      assessment: concludeMerged(container, assessment, kept, hashed?.digests[0]),
    };
    await restoreTime(file, merged);
    return merged;
  });
}
