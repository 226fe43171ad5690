/** `--report`, which `inspect` and `recover` share. */
import type { Command } from 'commander';
import { onDisk } from '../core/disk';
import type { ReportRequest } from '../core/jobs';
import { version } from '../package.json';
import { commandLine } from './command-line';
import type { Run } from './run';

export interface ReportFlags {
  report?: string[];
  force?: boolean;
}

export function addReport(command: Command): Command {
  return command.option(
    '--report <file>',
    'write a report to hand in: .html, .json or .xml (DFXML); may be given several times',
    (path, others: string[] = []) => [...others, path],
  );
}

function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** The command as it was typed. A report is handed on, so the password is left out. */
function typedCommand(): string {
  const words = commandLine().slice(2);
  const shown = words.map((word, i) => {
    if (words[i - 1] === '--password') return '***';
    return word.startsWith('--password=') ? '--password=***' : quoted(word);
  });
  return ['sbx', ...shown].join(' ');
}

export function reportRequest(run: Run, { report, force }: ReportFlags): ReportRequest | undefined {
  if (!report) return undefined;
  return {
    files: report.map((path) => onDisk(path, { overwrite: force })),
    tool: { name: 'SeqBox Inspector', version },
    command: typedCommand(),
    onProblem: run.noteProblem,
  };
}

export function reportLines({ report = [] }: ReportFlags): string[] {
  return report.map((path) => `Wrote the report ${path}`);
}
