import { commands, type ExtensionContext, window, workspace } from 'vscode';
import type { App } from './app';
import { WorkerClient } from './worker-client';
import { COMMANDS } from './commands';
import { CONTENT_SCHEME, ContentProvider } from './content-provider';
import { Inspectors, VIEW_TYPES } from './editor/inspectors';
import type { Platform } from './platform';
import { reportFailure } from './ui/messages';
import { Verdicts } from './verdicts';

export function startExtension(context: ExtensionContext, platform: Platform): void {
  const verdicts = new Verdicts();
  const inspectors = new Inspectors(context.extensionUri, platform, verdicts);
  const contents = new ContentProvider({ platform, inspectors });
  const app: App = { context, platform, inspectors, verdicts, contents };
  context.subscriptions.push(
    verdicts,
    ...Object.values(VIEW_TYPES).map((viewType) =>
      window.registerCustomEditorProvider(viewType, inspectors, {
        supportsMultipleEditorsPerDocument: true,
      }),
    ),
    workspace.registerFileSystemProvider(CONTENT_SCHEME, contents, {
      isReadonly: true,
      isCaseSensitive: true,
    }),
    ...Object.entries(COMMANDS).map(([name, run]) =>
      commands.registerCommand(`seqbox.${name}`, (...args: unknown[]) =>
        run(app, args).catch(reportFailure),
      ),
    ),
  );
}

export function deactivate(): Promise<void> {
  return WorkerClient.endAll();
}
