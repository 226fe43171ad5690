import type { Command } from 'commander';
import {
  codeOf,
  describeFailure,
  type ErrorCode,
  type FileRef,
  listFoldersOnce,
  printable,
  type Progress,
  SbxError,
  type Source,
  type Task,
} from '../core/common';
import { onDisk } from '../core/disk';
import { refuseRedirected } from './paths';
import { clock, ProgressDisplay } from './progress';
import { confirm, toJson } from './terminal';
import { withWildcardsExpanded } from './wildcards';

export const EXIT = {
  ok: 0,
  badArguments: 1,
  failed: 2,
  interrupted: 130,
  closedPipe: 141,
} as const;

export interface CommonFlags {
  json?: boolean;
  pv?: number;
  verbose?: boolean;
  quiet?: boolean;
  password?: string;
  raw?: boolean;
  force?: boolean;
}

/** What a command has to say, once for programs and once for people. */
export interface Result {
  json: object;
  lines: (string | false | undefined)[];
  /** Damage was found and left. */
  damaged?: boolean;
  /** What --quiet prints: a line for each thing that needs attention. */
  attention?: string[];
  /** The errors of the inputs that were passed over. They are told after the rest. */
  failures?: unknown[];
}

/** A command's surroundings. */
export interface Run {
  task: Task;
  /** How sources are to be opened. */
  opening: Task & Pick<CommonFlags, 'password' | 'raw'>;
  /** A file or folder to write, which may be replaced only with -f. */
  output(path: string): FileRef;
  /** Whatever is wrong with the sources as evidence is told after the result, and makes the exit code 2. */
  noteSources(sources: readonly Source[]): void;
  /** Likewise, for what comes to light only after they were opened. */
  noteProblem(problem: string): void;
  /** Call it first if stdout is to carry content: all else then goes to stderr. */
  claimStdout(inputs: string[]): void;
  confirm(lines: string[], question: string): Promise<boolean>;
  /** For a failure that does not end the command. */
  describeFailure(error: unknown): { error: string; errorCode: ErrorCode | 'internal' };
  /** Since the start, as blkar prints it. */
  elapsed(): string;
}

/** A failure with an exit code, a wording or advice other than the usual. Some are blkar's. */
export class KnownFailure extends SbxError {
  constructor(
    error: SbxError,
    readonly known: { exit?: number; jsonError?: string; hint?: string },
  ) {
    super(error.code, error.message);
  }
}

const HINTS: Record<string, string> = {
  'output-exists': 'Use -f to replace it.',
  'several-containers': 'Use --uid. sbx recover takes all, given a folder such as -o out/.',
  'unsafe-repair': 'Use --out FILE for that.',
  'unsupported-source': 'sbx recover --raw scans its bytes as they lie.',
  'unknown-geometry': 'sbx recover takes them as --rs-data and --rs-parity.',
};

const USAGE_ERRORS = ['bad-argument', 'output-exists', 'output-is-input', 'several-containers'];
const WRONG_PATHS = ['ENOENT', 'EISDIR', 'ENOTDIR'];

function exitCodeOf(error: unknown): number {
  if (error instanceof KnownFailure && error.known.exit) return error.known.exit;
  if (!(error instanceof SbxError)) return EXIT.failed;
  if (error.code === 'cancelled') return EXIT.interrupted;
  const isUsage =
    USAGE_ERRORS.includes(error.code) || WRONG_PATHS.includes(codeOf(error.cause) ?? '');
  return isUsage ? EXIT.badArguments : EXIT.failed;
}

function toText(lines: Result['lines']): string {
  return lines.map((line) => (typeof line === 'string' ? `${printable(line)}\n` : '')).join('');
}

/** Runs a command's work with progress, Ctrl-C, printing and the exit code taken care of. */
export function perform<Flags extends CommonFlags, Args extends unknown[]>(
  command: Command,
  work: (run: Run, flags: Flags, ...args: Args) => Promise<Result>,
): void {
  command.action(async () => {
    const flags = command.opts() as Flags;
    const started = Date.now();
    const controller = new AbortController();
    const display = new ProgressDisplay(
      flags.pv ?? (flags.json || flags.quiet ? 0 : 2),
      flags.json ?? false,
    );
    let out: NodeJS.WriteStream = process.stdout;
    let last: Progress | undefined;
    // A second signal finds no listener, and ends the process at once.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
      process.once(signal, () => controller.abort());

    const notices: string[] = [];
    const task: Task = {
      signal: controller.signal,
      onProgress: (progress) => display.update((last = progress)),
      onNotice(sentence) {
        notices.push(sentence);
        if (flags.json) return;
        display.finish();
        process.stderr.write(toText([`sbx: ${sentence}`]));
      },
    };
    listFoldersOnce(task);
    const problems = new Set<string>();
    const asides = (): object => ({
      ...(problems.size > 0 && { sourceProblems: [...problems] }),
      ...(notices.length > 0 && { notices }),
    });
    /** Some commands have listed them among their findings. */
    const problemsText = (told = ''): string =>
      toText([...problems].map((problem) => !told.includes(problem) && `sbx: ${problem}.`));

    const run: Run = {
      task,
      opening: { ...task, password: flags.password, raw: flags.raw },
      output: (path) => onDisk(path, { overwrite: flags.force }),
      noteSources(sources) {
        for (const { evidence } of sources) {
          if (out !== process.stdout) refuseRedirected('stdout', [...(evidence?.files ?? [])]);
          for (const problem of evidence?.problems ?? []) problems.add(problem);
        }
      },
      noteProblem: (problem) => void problems.add(problem),
      claimStdout(inputs) {
        out = process.stderr;
        refuseRedirected('stdout', inputs);
      },
      async confirm(lines, question) {
        display.finish();
        process.stderr.write(lines.map((line) => `${line}\n`).join(''));
        const agreed = await confirm(question, controller.signal);
        if (controller.signal.aborted) throw new SbxError('cancelled', 'Cancelled.');
        return agreed;
      },
      describeFailure(error) {
        const errorCode = error instanceof SbxError ? error.code : 'internal';
        const hint = error instanceof KnownFailure ? error.known.hint : undefined;
        const sentences = [describeFailure(error, last), hint ?? HINTS[errorCode]];
        return { error: sentences.filter(Boolean).join(' '), errorCode };
      },
      elapsed: () => clock((Date.now() - started) / 1000),
    };

    try {
      const operands = await withWildcardsExpanded(command.processedArgs);
      const result = await work(run, flags, ...(operands as Args));
      const { json, lines, damaged, attention = [], failures = [] } = result;
      display.finish();
      // How far the work got says nothing of an input that it passed over.
      last = undefined;
      const errors = failures.map(run.describeFailure);
      if (flags.json) {
        out.write(toJson({ ...json, ...asides(), ...(errors[0] ?? { error: null }) }));
      } else {
        const text = toText(flags.quiet ? attention : lines);
        out.write(text);
        process.stderr.write(problemsText(text));
        process.stderr.write(toText(errors.map(({ error }) => `sbx: ${error}`)));
      }
      const isFlawed = damaged || problems.size > 0;
      process.exitCode = Math.max(isFlawed ? EXIT.failed : EXIT.ok, ...failures.map(exitCodeOf));
    } catch (error) {
      display.finish();
      if (error instanceof SbxError && codeOf(error.cause) === 'EPIPE')
        return void (process.exitCode = EXIT.closedPipe);
      const { error: message, errorCode } = run.describeFailure(error);
      const known = error instanceof KnownFailure ? error.known.jsonError : undefined;
      const json = { error: known ?? message, errorCode, ...(known && { message }), ...asides() };
      if (flags.json) out.write(toJson(json));
      else process.stderr.write(`${problemsText()}sbx: ${printable(message)}\n`);
      process.exitCode = exitCodeOf(error);
    }
  });
}
