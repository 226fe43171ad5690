import type { ExtensionContext } from 'vscode';
import type { ContentProvider } from './content-provider';
import type { Verdicts } from './verdicts';
import type { Workers } from './workers';

/** What the commands share. */
export interface App extends Workers {
  context: ExtensionContext;
  verdicts: Verdicts;
  contents: ContentProvider;
}
