import type { Command } from 'commander';
import { formatNumber, plural, SbxError } from '../../core/common';
import { copyRange } from '../../core/jobs';
import { addCommand, addSurvey, size, type SurveyFlags, surveyOptions } from '../flags';
import { type CommonFlags, perform } from '../run';
import { withSources } from '../sources';
import { stdoutSink } from '../streams';

interface Flags extends CommonFlags, SurveyFlags {
  from?: number;
  toExc?: number;
}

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

  perform(addSurvey(command), async (run, flags: Flags, paths: string[]) => {
    const { task, claimStdout } = run;
    claimStdout(paths);
    const { from = 0, toExc = Infinity } = flags;
    if (toExc < from)
      throw new SbxError('bad-argument', `--to-exc ${toExc} lies before --from ${from}.`);
    const options = { ...task, ...surveyOptions(flags) };
    const { contentSize, ...json } = await withSources(paths, run, (sources) =>
      copyRange(sources, stdoutSink(task), { ...options, range: [from, toExc] }),
    );
    return {
      json,
      lines: [
        from > contentSize &&
          `The content ends at byte ${formatNumber(contentSize)}, before the range.`,
        json.corruptBlocks > 0 &&
          `Healed ${plural(json.corruptBlocks, 'corrupt block')} on the way.`,
      ],
    };
  });
}
