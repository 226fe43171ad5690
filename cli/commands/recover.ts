import type { Command } from 'commander';
import {
  type FileRef,
  type RecoverReport,
  SbxError,
  type Source,
  type SurveyOptions,
} from '../../core/common';
import { diskFiles, onDisk } from '../../core/disk';
import { type Recording, recover, recoverAll, repairCopy, reportRecovery } from '../../core/jobs';
import { addCommand, addForce, addSurvey, type SurveyFlags, surveyOptions } from '../flags';
import { meansFolder, refuseStdout, STANDARD_STREAM } from '../paths';
import { addReport, type ReportFlags, reportLines, reportRequest } from '../report';
import { type CommonFlags, perform, type Result, type Run } from '../run';
import { withSources } from '../sources';
import { stdoutSink } from '../streams';
import { findingLines, lostLines } from '../terminal';

interface Flags extends CommonFlags, SurveyFlags, ReportFlags {
  out?: string;
  container?: string;
  original?: string;
}

function resultOf(report: RecoverReport, written: string[]): Result {
  return {
    json: { ...report, written },
    lines: [
      ...findingLines(report.findings),
      ...written.map((path) => `Wrote ${path}`),
      report.renamed,
      report.message,
      ...lostLines(report.lost),
    ],
    damaged: report.outcome === 'partial',
  };
}

async function intoFolder(
  folder: FileRef,
  sources: (Source | FileRef)[],
  flags: Flags,
  options: SurveyOptions,
): Promise<Result> {
  if (flags.container)
    throw new SbxError('bad-argument', '--container goes with one output file, not with a folder.');
  const { outcome, findings, results } = await recoverAll(sources, folder, options);
  const [only] = results;
  if (results.length === 1 && only.path !== null) {
    const result = resultOf(only, [only.path]);
    return { ...result, json: { ...result.json, results } };
  }
  const written = results.flatMap(({ path }) => path ?? []);
  return {
    json: { outcome, lost: [], findings, written, results },
    lines: [
      ...findingLines(findings),
      ...results.flatMap((result) =>
        result.path === null
          ? `${result.uid}: ${result.message}`
          : [`${result.path}: ${result.message}`, result.renamed && `  ${result.renamed}`],
      ),
    ],
    damaged: outcome === 'partial',
  };
}

async function intoFiles(
  { output }: Run,
  sources: (Source | FileRef)[],
  { out, container, original }: Flags,
  options: SurveyOptions,
): Promise<Result> {
  if (out === undefined)
    return resultOf(await repairCopy(sources, output(container!), options), [container!]);
  const isStdout = out === STANDARD_STREAM;
  const report = await recover(sources, isStdout ? stdoutSink(options) : output(out), {
    ...options,
    container: container === undefined ? undefined : output(container),
    original: original === undefined ? undefined : onDisk(original),
  });
  return resultOf(report, [container ?? [], isStdout ? [] : out].flat());
}

async function withReport(
  run: Run,
  given: (Source | FileRef)[],
  flags: Flags,
  options: SurveyOptions,
): Promise<Result> {
  const { out, container, original } = flags;
  const isFolder = out !== undefined && meansFolder(out);
  const write = (sources: typeof given, recording?: Recording): Promise<Result> =>
    isFolder
      ? intoFolder(run.output(out), sources, flags, { ...options, ...recording })
      : intoFiles(run, sources, flags, { ...options, ...recording });
  const request = reportRequest(run, flags);
  if (!request) return write(given);
  const paths = [(!isFolder && out) || [], container ?? []].flat();
  const operands = {
    input: original === undefined ? undefined : onDisk(original),
    outputs: paths.map((path) => onDisk(path)),
  };
  // The report may be meant to lie among the recovered files.
  if (isFolder) await diskFiles.makeFolder(out);
  const result = await reportRecovery(given, request, options, operands, write);
  return { ...result, lines: [...result.lines, ...reportLines(flags)] };
}

export function addRecover(program: Command): void {
  const command = addCommand(
    program,
    'recover <source...>',
    'Get back the best content that the bytes allow. Sources may be containers, damaged copies, shards, fragments, disk images or devices, and are never written. One may be - for stdin.',
    [
      'sbx recover damaged.ecsbx -o photos.tar',
      'sbx recover copy1.ecsbx copy2.ecsbx -o photos.tar --container whole.ecsbx',
      'sbx recover /dev/sdb -o recovered/',
      'sbx recover disk.E01 -o recovered/ --report case.xml',
      'cat photos.tar.ecsbx | sbx recover - -o - | tar x',
    ],
  );
  command
    .option('-o, --out <path>', 'a file, - for stdout, or a folder to take every container found')
    .option('--container <file>', 'write a rebuilt container')
    .option(
      '--original <file>',
      'a damaged or older plain copy of the content, to fill holes from',
    );

  perform(addSurvey(addForce(addReport(command))), async (run, flags: Flags, paths: string[]) => {
    const { task, claimStdout } = run;
    const { out, container, original } = flags;
    if (out === undefined && container === undefined)
      throw new SbxError('bad-argument', 'Say where the content goes, with -o OUT.');
    refuseStdout(container);
    if (original !== undefined && (out === undefined || meansFolder(out)))
      throw new SbxError(
        'bad-argument',
        '--original goes with -o FILE, since it is of one content.',
      );
    if (out === STANDARD_STREAM) claimStdout(paths.concat(original ?? []));
    const options = { ...task, ...surveyOptions(flags) };
    return withSources(paths, run, (sources) => withReport(run, sources, flags, options));
  });
}
