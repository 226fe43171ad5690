import type { Command } from 'commander';
import { type ArchiveReport, formatNumber, formatTime } from '../../core/common';
import { list } from '../../core/jobs';
import { addCommand, addSurvey, type SurveyFlags, surveyOptions } from '../flags';
import { type CommonFlags, perform } from '../run';
import { withSources } from '../sources';

function memberLines({ members }: ArchiveReport): string[] {
  const width = members.reduce((most, { size }) => Math.max(most, formatNumber(size).length), 1);
  return members.map(({ state, size, modified, path, type, problem }) => {
    const day = modified === null ? '' : formatTime(modified).slice(0, 10);
    const name = `${path}${type === 'folder' ? '/' : ''}${problem ? `  (${problem})` : ''}`;
    return `${state.padEnd(7)}  ${formatNumber(size).padStart(width)}  ${day.padEnd(10)}  ${name}`;
  });
}

export function addList(program: Command): void {
  const command = addCommand(
    program,
    'list <source...>',
    'List the files in a protected folder, or in any tar or zip content, and say which are whole. Several copies combine, and nothing is written.',
    ['sbx list trip.tar.ecsbx', 'sbx list copy1.ecsbx copy2.ecsbx --json'],
  );
  perform(addSurvey(command), async (run, flags: CommonFlags & SurveyFlags, paths: string[]) => {
    const report = await withSources(paths, run, (sources) =>
      list(sources, { ...run.task, ...surveyOptions(flags) }),
    );
    const { summary, outcome, members, unlisted } = report;
    return {
      json: report,
      lines: [
        ...(flags.json ? [] : memberLines(report)),
        `${summary}.`,
        outcome === 'unverified' && 'There is no stored hash to prove the content.',
      ],
      damaged: unlisted.length > 0 || members.some(({ state }) => state !== 'whole'),
    };
  });
}
