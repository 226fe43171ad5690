import type { Command } from 'commander';
import { SbxError } from '../../core/errors';
import { withOpen } from '../../core/io/files';
import { diskFiles } from '../../core/io/node/files';
import { LostContentError, openContent } from '../../core/operations/open-content';
import { checkpoint } from '../../core/task';
import { formatNumber, plural } from '../../core/text';
import { addCommand, addSurvey, size, type SurveyFlags, surveyOptions } from '../flags';
import { type CommonFlags, perform } from '../run';
import { stdoutSink } from '../streams';

interface Flags extends CommonFlags, SurveyFlags {
  from?: number;
  toExc?: number;
}

const CHUNK = 4 << 20;

export function addCat(program: Command): void {
  const command = addCommand(
    program,
    'cat <source...>',
    'Stream a range of the content to stdout, healed on the way. It stops with an error at the first lost byte.',
    ['sbx cat photos.tar.ecsbx | tar t', 'sbx cat video.ecsbx --from 1GiB --to-exc 1.1GiB > clip'],
  );
  command
    .option('--from <byte>', 'start at this byte of the content', size)
    .option('--to-exc <byte>', 'stop before this byte', size);

  perform(addSurvey(command), async ({ task, claimStdout }, flags: Flags, paths: string[]) => {
    claimStdout(paths);
    const { from = 0, toExc = Infinity } = flags;
    if (toExc < from)
      throw new SbxError('bad-argument', `--to-exc ${toExc} lies before --from ${from}.`);
    return withOpen(diskFiles, paths, async (sources) => {
      const content = await openContent(sources, { ...task, ...surveyOptions(flags) });
      const sink = stdoutSink(task);
      const length = Math.max(0, Math.min(toExc, content.size) - from);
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
        await checkpoint(task);
      }
      const { corruptBlocks, verified } = content;
      return {
        json: { bytes: length, corruptBlocks, verified },
        lines: [
          from > content.size &&
            `The content ends at byte ${formatNumber(content.size)}, before the range.`,
          corruptBlocks > 0 && `Healed ${plural(corruptBlocks, 'corrupt block')} on the way.`,
        ],
      };
    });
  });
}
