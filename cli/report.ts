/** `--report`, which `inspect` and `recover` share. */
import type { Command } from 'commander';
import type { ReportRequest } from '../core/jobs';
import { version } from '../package.json';
import { commandLine } from './command-line';
import { repeated } from './flags';
import type { Run } from './run';

export interface ReportFlags {
  report?: string[];
}

export function addReport(command: Command): Command {
  return command.option(
    '--report <file>',
    'write a report to hand in: .html, .json or .xml (DFXML); may be given several times',
    repeated,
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

export function reportRequest(run: Run, { report }: ReportFlags): ReportRequest | undefined {
  if (!report) return undefined;
  return {
    files: report.map(run.output),
    tool: { name: 'SeqBox Inspector', version },
    command: typedCommand(),
    onProblem: run.noteProblem,
  };
}

export function reportLines({ report = [] }: ReportFlags): string[] {
  return report.map((path) => `Wrote the report ${path}`);
}
