import { basename, join, resolve } from 'node:path';
import type { Command } from 'commander';
import {
  codeOf,
  describeGeometry,
  type ErrorCode,
  formatSize,
  plural,
  type ProtectFolderReport,
  type ProtectReport,
  safeFileName,
  SbxError,
} from '../../core/common';
import { diskFiles, onDisk } from '../../core/disk';
import { protect, protectFolder } from '../../core/jobs';
import { addCommand, addForce, percent, size } from '../flags';
import { isFolder, meansFolder, refuseRedirected, refuseStdout, STANDARD_STREAM } from '../paths';
import { type CommonFlags, perform, type Result, type Run } from '../run';
import { isStream, withInput } from '../streams';

interface Flags extends CommonFlags {
  out?: string;
  overhead?: number;
  survive?: number;
  name?: string;
  verify: boolean;
}

type Outcome = { input: string } & (
  | (ProtectReport & Partial<ProtectFolderReport> & { output: string; error: null })
  | { output: null; survivesHole: null; error: string; errorCode: ErrorCode | 'internal' }
);

const EXTENSION = '.ecsbx';

function outputFor(input: string, { out, name }: Flags): string {
  if (out !== undefined && !meansFolder(out)) return out;
  if (!isStream(input)) {
    // A folder may be named with a slash at its end, or as a dot.
    const folder = /(^|[\\/])\.{1,2}[\\/]*$/.test(input)
      ? resolve(input)
      : input.replace(/[\\/]+$/, '');
    const content = isFolder(input) ? `${folder}.tar` : input;
    return (out === undefined ? content : join(out, basename(content))) + EXTENSION;
  }
  const stem = name && safeFileName(new TextEncoder().encode(name));
  if (stem) return join(out ?? '.', stem + EXTENSION);
  throw new SbxError('bad-argument', 'For stdin or a pipe, give -o FILE or --name NAME.');
}

async function protectOne(
  run: Run,
  flags: Flags,
  input: string,
  taken: Set<string | undefined>,
): Promise<Outcome> {
  const output = outputFor(input, flags);
  if (input === STANDARD_STREAM) refuseRedirected('stdin', [output]);
  const identity = await diskFiles.identify(output);
  if (identity !== undefined && taken.has(identity)) {
    throw new SbxError(
      'output-is-input',
      `${output} is an input, or the container of another one. Choose another output.`,
    );
  }
  const container = run.output(output);
  const { overhead: overheadPercent, survive, verify, name: fileName } = flags;
  const options = {
    ...run.task,
    overheadPercent,
    survive,
    verify,
    fileName,
    containerName: basename(output),
  };
  const report =
    input !== STANDARD_STREAM && isFolder(input)
      ? await protectFolder([onDisk(input)], container, options)
      : await withInput(input, run.task, (content, file) =>
          protect(content, container, {
            ...options,
            fileName: fileName ?? (file && basename(input)),
            fileTime: file?.modified,
          }),
        );
  taken.add(await diskFiles.identify(output));
  return { input, output, ...report, error: null };
}

function resultOf(results: Outcome[]): Result {
  const written = results.filter((result) => result.error === null);
  const [only] = written.length === 1 ? written : [];
  const notes = new Set(written.flatMap((result) => result.notes));
  const problems = written.flatMap((result) => result.problems ?? []);
  const ofFolder = (files?: number): string =>
    files === undefined ? '' : `${plural(files, 'file')}; `;
  return {
    json: { results },
    lines: [
      ...results.map((result) =>
        result.error === null
          ? `Wrote ${result.output}: ${result.message}.`
          : `Could not protect ${result.input}: ${result.error}`,
      ),
      only &&
        `  ${ofFolder(only.files)}${formatSize(only.containerSize)}; ${describeGeometry(only)}`,
      written.length > 0 &&
        (written[0].verified ? '  Read back and verified.' : '  Not read back.'),
      ...[...notes].map((note) => `  ${note}`),
      ...problems.map(({ path, problem }) => `  ✗ ${path}: ${problem}`),
    ],
    damaged: written.length < results.length || problems.length > 0,
  };
}

async function protectAll(run: Run, flags: Flags, paths: string[]): Promise<Result> {
  const { out, name } = flags;
  refuseStdout(out);
  if (paths.length > 1 && name !== undefined)
    throw new SbxError('bad-argument', '--name goes with one path, not with several.');
  if (paths.length > 1 && out !== undefined && !meansFolder(out))
    throw new SbxError('bad-argument', `With several paths, -o takes a folder, such as ${out}/.`);
  const isNewFolder = out !== undefined && meansFolder(out) && !isFolder(out);
  if (isNewFolder) await diskFiles.makeFolder(out);
  // No container may replace an input, or one that was just written.
  const taken = new Set(await Promise.all(paths.map((path) => diskFiles.identify(path))));
  const results: Outcome[] = [];
  for (const input of paths) {
    try {
      results.push(await protectOne(run, flags, input, taken));
    } catch (error) {
      if (paths.length === 1 || codeOf(error) === 'cancelled') throw error;
      results.push({ input, output: null, survivesHole: null, ...run.describeFailure(error) });
    }
  }
  const result = resultOf(results);
  // A drive that is not mounted would else pass for one that holds the backup.
  const made =
    isNewFolder && `Made the folder ${out}. If that should be a drive, it is not mounted.`;
  return { ...result, lines: [...result.lines, made] };
}

export function addProtect(program: Command): void {
  const command = addCommand(
    program,
    'protect <path...>',
    'Protect files and folders with parity that fits their size. Each gets FILE.ecsbx or FOLDER.tar.ecsbx, about 24% larger, which survives bit rot, scattered bad sectors and one long hole. PATH may be - for stdin.',
    [
      'sbx protect photos.tar',
      'sbx protect trip',
      'sbx protect *.tar -o backup/ --overhead 10',
      'sbx protect disk.img --survive 100MB',
      'tar c photos | sbx protect - --name photos.tar',
    ],
  )
    .option('-o, --out <path>', 'the container, or a folder for the containers')
    .option(
      '--overhead <percent>',
      'the most that a container may be larger than its file',
      percent,
    )
    .option(
      '--survive <size>',
      'the longest hole that it must survive; blkar may then need --burst',
      size,
    )
    .option('--name <name>', 'the file name to store')
    .option('--no-verify', 'do not read the container back to check it');
  perform(addForce(command), protectAll);
}
