import type { Range } from '../basics/ranges';
import type { SurveyOptions } from '../survey/survey';
import { checkpoint } from '../basics/task';
import { LostContentError, openContent } from './open-content';
import type { OutputOperand, SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';

interface CopyReport {
  bytes: number;
  contentSize: number;
  corruptBlocks: number;
  verified: boolean;
}

const CHUNK = 4 << 20;

/** Writes a range of the content, healed. At the first lost byte it throws, having written all before. */
export function copyRange(
  sources: SourcesOperand,
  output: OutputOperand,
  options: SurveyOptions & { range: Range },
): Promise<CopyReport> {
  return runJob({ sources, outputs: [output], options }, async (opened) => {
    const [sink] = opened.sinks;
    const [from, to] = options.range;
    const content = await openContent(opened.sources, options);
    const length = Math.max(0, Math.min(to, content.size) - from);
    const buffer = new Uint8Array(Math.min(CHUNK, length));
    // Even an empty range is read, since it may be all that is left of more.
    for (let done = 0; done < Math.max(length, 1); done += CHUNK) {
      const chunk = buffer.subarray(0, length - done);
      await content.read(from + done, chunk).catch(async (error: unknown) => {
        const good = error instanceof LostContentError ? error.lost[0][0] - (from + done) : 0;
        if (good > 0) await sink.write(done, chunk.subarray(0, good));
        throw error;
      });
      await sink.write(done, chunk);
      await checkpoint(options);
    }
    const { size: contentSize, corruptBlocks, verified } = content;
    return { bytes: length, contentSize, corruptBlocks, verified };
  });
}
