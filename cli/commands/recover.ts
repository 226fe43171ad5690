import { join } from 'node:path';
import type { Command } from 'commander';
import { sourceFindings } from '../../core/diagnosis/findings';
import { SbxError } from '../../core/errors';
import { type OpenFile, withCreated, withOpen } from '../../core/io/files';
import { diskFiles } from '../../core/io/node/files';
import { choose, type Origin, requireContainers } from '../../core/operations/choose';
import { rebuild } from '../../core/operations/rebuild';
import { recover, recoverInOrder, type RecoverReport } from '../../core/operations/recover';
import { recoverAll } from '../../core/operations/recover-all';
import { survey, type SurveyOptions } from '../../core/survey/survey';
import { addCommand, addForce, addSurvey, type SurveyFlags, surveyOptions } from '../flags';
import { makeFolder, meansFolder, refuseStdout, requireDistinct, STANDARD_STREAM } from '../paths';
import { type CommonFlags, perform, type Result } from '../run';
import { stdoutSink } from '../streams';
import { findingLines, lostLines } from '../terminal';

interface Flags extends CommonFlags, SurveyFlags {
  out?: string;
  container?: string;
  force?: boolean;
}

function resultOf(report: RecoverReport, written: string[]): Result {
  return {
    json: { ...report, written },
    lines: [
      ...findingLines(report.findings),
      ...written.map((path) => `Wrote ${path}`),
      report.message,
      ...lostLines(report.lost),
    ],
    damaged: report.outcome === 'partial',
  };
}

async function intoFolder(
  folder: string,
  inputs: OpenFile[],
  flags: Flags,
  options: SurveyOptions,
): Promise<Result> {
  if (flags.container)
    throw new SbxError('bad-argument', '--container goes with one output file, not with a folder.');
  const found = await survey(inputs, options);
  await requireContainers(found, options.uid);
  await makeFolder(folder);
  const results = await recoverAll(diskFiles, inputs, found, {
    ...options,
    overwrite: flags.force,
    pathOf: (name) => join(folder, name),
  });
  const [only] = results;
  if (results.length === 1 && only.path !== null) {
    const result = resultOf(only, [only.path]);
    return { ...result, json: { ...result.json, results } };
  }
  const outcome =
    (['partial', 'unverified'] as const).find((worse) =>
      results.some((result) => result.outcome === worse),
    ) ?? 'verified';
  const findings = sourceFindings(found);
  return {
    json: {
      outcome,
      lost: [],
      findings,
      written: results.flatMap(({ path }) => path ?? []),
      results,
    },
    lines: [
      ...findingLines(findings),
      ...results.map(
        (result) => `${result.path === null ? result.uid : result.path}: ${result.message}`,
      ),
    ],
    damaged: outcome === 'partial',
  };
}

async function intoFiles(
  inputs: OpenFile[],
  { out, container, force }: Flags,
  options: SurveyOptions,
): Promise<Result> {
  const paths = [container, out]
    .filter((path) => path !== undefined)
    .filter((path) => path !== STANDARD_STREAM);
  requireDistinct(paths);
  const report = await withCreated(
    diskFiles,
    paths,
    { overwrite: force, inputs },
    async (sinks) => {
      const origin: Origin = container === undefined ? inputs : await choose(inputs, options);
      const rebuilt =
        container === undefined ? undefined : await rebuild(origin, sinks[0], options);
      if (out === undefined) return rebuilt!;
      return out === STANDARD_STREAM
        ? recoverInOrder(origin, stdoutSink(options), options)
        : recover(origin, sinks[sinks.length - 1], options);
    },
  );
  return resultOf(report, paths);
}

export function addRecover(program: Command): void {
  const command = addCommand(
    program,
    'recover <source...>',
    'Get back the best content that the bytes allow. Sources may be containers, damaged copies, shards, fragments, disk images or devices, and are never written.',
    [
      'sbx recover damaged.ecsbx -o photos.tar',
      'sbx recover copy1.ecsbx copy2.ecsbx -o photos.tar --container whole.ecsbx',
      'sbx recover /dev/sdb -o recovered/',
    ],
  );
  command
    .option('-o, --out <path>', 'a file, - for stdout, or a folder to take every container found')
    .option('--container <file>', 'write a rebuilt container');

  perform(
    addSurvey(addForce(command)),
    async ({ task, claimStdout }, flags: Flags, paths: string[]) => {
      const { out, container } = flags;
      if (out === undefined && container === undefined)
        throw new SbxError('bad-argument', 'Say where the content goes, with -o OUT.');
      refuseStdout(container);
      if (out === STANDARD_STREAM) claimStdout(paths);
      const options = { ...task, ...surveyOptions(flags) };
      return withOpen(diskFiles, paths, (inputs) =>
        out !== undefined && meansFolder(out)
          ? intoFolder(out, inputs, flags, options)
          : intoFiles(inputs, flags, options),
      );
    },
  );
}
