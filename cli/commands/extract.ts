import type { Command } from 'commander';
import { type ExtractReport, plural } from '../../core/common';
import { extract } from '../../core/jobs';
import { addCommand, addSurvey, repeated, type SurveyFlags, surveyOptions } from '../flags';
import { type CommonFlags, perform } from '../run';
import { withSources } from '../sources';

interface Flags extends CommonFlags, SurveyFlags {
  out: string;
  only?: string[];
}

/** Every member that was hit is named, however many there are. */
function troubleLines({ members }: ExtractReport): string[] {
  return members
    .filter(({ state, written }) => state !== 'whole' || written === null)
    .map(
      ({ path, problem, written }) =>
        `  ✗ ${path}: ${problem}; ${written === null ? 'not written' : `written as ${written}`}`,
    );
}

function renamedLines({ members }: ExtractReport): string[] {
  return members
    .filter(({ state, renamed }) => state === 'whole' && renamed)
    .map(({ path, renamed, written }) => `  ! ${path}: ${renamed}; written as ${written}`);
}

export function addExtract(program: Command): void {
  const command = addCommand(
    program,
    'extract <source...>',
    'Write out the files of a protected folder, or of any tar or zip content. Past what parity can mend it goes on, and a damaged file gets .damaged in its name.',
    [
      'sbx extract trip.tar.ecsbx -o restored',
      "sbx extract trip.tar.ecsbx -o restored --only '*.jpg'",
    ],
  )
    .requiredOption('-o, --out <folder>', 'where the files go')
    .option('--only <glob>', 'only these files or folders; it may be given several times', repeated)
    .option('-f, --force', 'replace files that exist');
  perform(addSurvey(command), async (run, flags: Flags, paths: string[]) => {
    const folder = run.output(flags.out);
    const options = { ...run.task, ...surveyOptions(flags), patterns: flags.only };
    const report = await withSources(paths, run, (sources) => extract(sources, folder, options));
    const count = report.members.filter(({ type, written }) => type !== 'folder' && written).length;
    return {
      json: report,
      lines: [
        ...renamedLines(report),
        ...troubleLines(report),
        `Wrote ${plural(count, 'file')} to ${flags.out}. ${report.summary}.`,
        report.verified
          ? 'The content matches the stored hash.'
          : 'Whole files rest on CRCs and parity: no hash has confirmed them.',
      ],
      damaged: !report.complete,
    };
  });
}
