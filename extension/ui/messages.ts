import { commands, ProgressLocation, type Uri, window } from 'vscode';
import {
  codeOf,
  formatSize,
  messageOf,
  type Outcome,
  plural,
  printable,
  type Task,
} from '../../core/common';
import { nameOf } from '../workspace-files';

/** A notification turns `[a](b)` into a link, and a quick pick `$(a)` into an icon. This keeps text as text. */
export function plain(text: string): string {
  return printable(text).replaceAll('](', ']\u200b(').replaceAll('$(', '$\u200b(');
}

export function shown(uri: Uri): string {
  return plain(nameOf(uri));
}

export type Buttons = Record<string, () => unknown>;

/** Does not wait for the answer, so that a command ends when its work does. */
export function notify(
  level: 'info' | 'warning' | 'error',
  text: string,
  buttons: Buttons = {},
): void {
  const show = {
    info: window.showInformationMessage,
    warning: window.showWarningMessage,
    error: window.showErrorMessage,
  }[level];
  void show(plain(text), ...Object.keys(buttons)).then((choice) => choice && buttons[choice]());
}

export function openButton(uri: Uri): Buttons {
  return { Open: () => commands.executeCommand('vscode.open', uri) };
}

export function notifyOutcome(
  uri: Uri,
  { outcome, message }: { outcome: Outcome; message: string },
): void {
  notify(
    outcome === 'verified' ? 'info' : 'warning',
    `Wrote ${nameOf(uri)}. ${message}`,
    openButton(uri),
  );
}

/** A result from evidence that is not all here may look whole, so that is told apart from it. */
export function warnOfSources([first, ...others]: readonly string[]): void {
  if (first === undefined) return;
  const more =
    others.length > 0 ? ` The inspector lists ${plural(others.length, 'more problem')}.` : '';
  notify('warning', `${first}.${more}`);
}

export function reportFailure(error: unknown): void {
  if (codeOf(error) !== 'cancelled') notify('error', messageOf(error));
}

/** Work that is over sooner than this shows no notification. */
const QUIET_MS = 250;

export async function withProgress<T>(title: string, work: (task: Task) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let report: Task['onProgress'];
  const result = work({
    signal: controller.signal,
    onProgress: (progress) => report?.(progress),
    // Without a button, only the first line is shown.
    onNotice: (sentence) => notify('warning', sentence, { OK: () => undefined }),
  });
  const timer = setTimeout(() => {
    void window.withProgress(
      { location: ProgressLocation.Notification, title: plain(title), cancellable: true },
      (bar, token) => {
        let percent = 0;
        token.onCancellationRequested(() => controller.abort());
        report = ({ phase, done, total }) => {
          const increment = (100 * done) / Math.max(total, 1) - percent;
          percent += increment;
          bar.report({
            increment,
            message: `${phase.toLowerCase()}, ${formatSize(done)} of ${formatSize(total)}`,
          });
        };
        return result.catch(() => undefined);
      },
    );
  }, QUIET_MS);
  return result.finally(() => clearTimeout(timer));
}
