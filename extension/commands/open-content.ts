import { commands } from 'vscode';
import { formatSize } from '../../core/common';
import type { App } from '../app';
import { withSession } from '../workers';
import { CONTENT_LIMIT, contentUri } from '../content-provider';
import { chooseContainer } from '../ui/containers';
import { notify, withProgress } from '../ui/messages';
import { confirm } from '../ui/prompts';
import { target } from '../ui/targets';
import { nameOf } from '../workspace-files';
import { contentName, saveContent } from './decode';

export async function openContent(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'Container whose content to open');
  await withSession(app, [uri], async (session) => {
    const name = async (): Promise<string> => contentName(session, uri);
    const decodeInstead = async (why: string): Promise<void> => {
      await confirm(`${await name()} cannot be opened in place`, [why], 'Decode…');
      await saveContent(session, uri);
    };
    const { contentSize } = await chooseContainer(app, session, uri);
    if (contentSize > CONTENT_LIMIT)
      return decodeInstead(
        `It has ${formatSize(contentSize)}, and the limit is ${formatSize(CONTENT_LIMIT)}.`,
      );

    const { outcome, summary } = await withProgress(nameOf(uri), (task) =>
      session.call('assess', undefined, task),
    );
    if (outcome === 'partial')
      return decodeInstead(`${summary}. Decode writes what is left, and says what is not.`);
    const content = contentUri(uri, session.container!, await name());
    await withProgress(nameOf(uri), (task) => app.contents.preload(content, session, task));
    await commands.executeCommand('vscode.open', content, { preview: false });
    if (outcome === 'unverified')
      notify('warning', `There is no stored hash to prove ${await name()}.`);
  });
}
