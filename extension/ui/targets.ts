import { Uri, window } from 'vscode';
import type { App } from '../app';
import { answered } from './prompts';

/** The files that a command is for: from the Explorer, else the active editor, else a dialog. */
export async function targets(
  app: App,
  [clicked, selected]: unknown[],
  dialog: { title: string; many?: boolean; folders?: boolean; anyEditor?: boolean },
): Promise<Uri[]> {
  if (
    dialog.many &&
    Array.isArray(selected) &&
    selected.length > 0 &&
    selected.every((uri) => uri instanceof Uri)
  )
    return selected;
  if (clicked instanceof Uri) return [clicked];
  const input = window.tabGroups.activeTabGroup.activeTab?.input as { uri?: unknown } | undefined;
  const shownFile =
    input?.uri instanceof Uri && input.uri.scheme !== 'untitled' ? input.uri : undefined;
  const active = dialog.folders
    ? undefined
    : dialog.anyEditor
      ? shownFile
      : app.inspectors.active?.document.uri;
  if (active) return [active];
  const { title, many, folders } = dialog;
  return answered(
    await window.showOpenDialog({
      title,
      canSelectMany: many,
      canSelectFiles: !folders,
      canSelectFolders: folders,
    }),
  );
}

export async function target(
  app: App,
  args: unknown[],
  title: string,
  anyEditor = false,
): Promise<Uri> {
  return (await targets(app, args, { title, anyEditor }))[0];
}
