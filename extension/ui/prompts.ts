/** Questions to the user. Dismissing one throws `cancelled`, which ends the command quietly. */
import {
  type InputBoxOptions,
  type QuickPickItem,
  type QuickPickOptions,
  Uri,
  window,
} from 'vscode';
import { formatNumber, freePath, messageOf, plural, SbxError } from '../../core/common';
import type { WorkerClient } from '../worker-client';
import type { Output } from '../worker/paths';
import { beside, nameOf, statOf } from '../workspace-files';
import { plain } from './messages';

const MOST_LISTED = 20;

export function answered<T>(answer: T | undefined): T {
  if (answer === undefined) throw new SbxError('cancelled', 'Cancelled.');
  return answer;
}

export async function pick<T extends QuickPickItem>(
  items: T[],
  options: QuickPickOptions,
): Promise<T> {
  return answered(
    await window.showQuickPick(items, { ignoreFocusOut: true, ...options, canPickMany: false }),
  );
}

/** `parse` throws to say what is wrong, as it is typed. */
export async function ask<T>(options: InputBoxOptions, parse: (text: string) => T): Promise<T> {
  const validateInput = (text: string): string | undefined => {
    try {
      return void parse(text);
    } catch (error) {
      return plain(messageOf(error));
    }
  };
  return parse(
    answered(await window.showInputBox({ ignoreFocusOut: true, ...options, validateInput })),
  );
}

export async function confirm<T extends string>(
  question: string,
  lines: string[],
  ...buttons: T[]
): Promise<T> {
  return answered(
    await window.showWarningMessage(
      plain(question),
      { modal: true, detail: lines.map(plain).join('\n') },
      ...buttons,
    ),
  );
}

export function askPassword(): Promise<string> {
  const prompt = 'The password that Python SeqBox masked the container with';
  return ask({ title: 'Password', prompt, password: true }, (text) => text);
}

/** `name` beside `uri`, tagged and numbered if that is taken, so that pressing Enter replaces nothing. */
export async function freeUri(uri: Uri, name: string, tag = ''): Promise<Uri> {
  const exists = async (candidate: string): Promise<boolean> =>
    (await statOf(beside(uri, candidate))) !== undefined;
  return beside(uri, (await exists(name)) ? await freePath({ exists }, name, tag) : name);
}

/** The dialog itself asks before it returns a file that exists. */
export async function askOutput(
  worker: Pick<WorkerClient, 'pathOf'>,
  title: string,
  defaultUri: Uri,
): Promise<Output & { uri: Uri }> {
  const uri = answered(await window.showSaveDialog({ title: plain(title), defaultUri }));
  return { uri, path: worker.pathOf(uri), overwrite: (await statOf(uri)) !== undefined };
}

export async function askFolder(title: string, defaultUri: Uri): Promise<Uri> {
  return answered(
    await window.showOpenDialog({
      title: plain(title),
      defaultUri,
      canSelectFolders: true,
      canSelectFiles: false,
    }),
  )[0];
}

/** For files that the user has not named one by one. */
export async function confirmOutputs(
  worker: Pick<WorkerClient, 'pathOf'>,
  uris: Uri[],
): Promise<Output[]> {
  const stats = await Promise.all(uris.map(statOf));
  const taken = uris.filter((_, i) => stats[i]).map(nameOf);
  const unlisted = taken.length - MOST_LISTED;
  if (taken.length > 0) {
    await confirm(
      `Replace ${plural(taken.length, 'file that exists', 'files that exist')} already?`,
      [
        ...taken.slice(0, MOST_LISTED),
        ...(unlisted > 0 ? [`and ${formatNumber(unlisted)} more`] : []),
      ],
      'Replace',
    );
  }
  return uris.map((uri, i) => ({ path: worker.pathOf(uri), overwrite: stats[i] !== undefined }));
}
