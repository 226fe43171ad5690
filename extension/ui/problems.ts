import { type OutputChannel, window } from 'vscode';
import { formatNumber, printable } from '../../core/common';
import { type Buttons, notify } from './messages';

export interface Problem {
  path: string;
  problem: string;
}

const MOST_NAMED = 3;
let channel: OutputChannel | undefined;

function showAll(heading: string, problems: Problem[]): void {
  channel ??= window.createOutputChannel('SeqBox');
  const lines = [heading, ...problems.map(({ path, problem }) => `  ${path}: ${problem}`)];
  channel.replace(`${lines.map(printable).join('\n')}\n`);
  channel.show();
}

/** A warning that names the first files after `lead`. Its button lists them all, each with its reason. */
export function notifyProblems(lead: string, problems: Problem[], buttons: Buttons): void {
  const names = problems.slice(0, MOST_NAMED).map(({ path }) => path);
  const others = problems.length - names.length;
  const more = others > 0 ? ` and ${formatNumber(others)} more` : '';
  notify('warning', `${lead}: ${names.join(', ')}${more}.`, {
    'Show Details': () => showAll(`${lead}:`, problems),
    ...buttons,
  });
}
