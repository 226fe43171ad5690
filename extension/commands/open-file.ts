import { commands, type Uri } from 'vscode';
import { formatSize, numberedPath, safeFileName, SbxError } from '../../core/common';
import type { App } from '../app';
import { CONTENT_LIMIT, contentUri } from '../content-provider';
import { chooseContainer } from '../ui/containers';
import { withProgress } from '../ui/messages';
import { confirm } from '../ui/prompts';
import { withSession } from '../workers';
import { saveFiles } from './extract';

/** Shows one member of tar or zip content. A damaged one takes a warning, and gets a marked name. */
export async function openFile(app: App, uri: Uri, key: string): Promise<void> {
  await withSession(app, [uri], async (session) => {
    await chooseContainer(app, session, uri);
    const { name, state, size, problem } = await session.call('describeFile', key);
    if (state === 'lost')
      throw new SbxError('lost-content', `${name} cannot be opened: ${problem}.`);
    if (size > CONTENT_LIMIT) {
      const why = `It has ${formatSize(size)}, and the limit is ${formatSize(CONTENT_LIMIT)}.`;
      await confirm(`${name} cannot be opened in place`, [why], 'Extract…');
      return saveFiles(session, uri, key);
    }
    const mayBeDamaged = state === 'damaged';
    if (mayBeDamaged) {
      const why = `What is shown will not be the original, since ${problem}.`;
      await confirm(`${name} is damaged`, [why], 'Open What Is Left');
    }
    const safeName = safeFileName(new TextEncoder().encode(name)) ?? 'file';
    const tabName = mayBeDamaged ? numberedPath(safeName, 1, '.damaged') : safeName;
    const content = contentUri(uri, session.container!, tabName, { key, mayBeDamaged });
    await withProgress(name, (task) => app.contents.preload(content, session, task));
    await commands.executeCommand('vscode.open', content, { preview: false });
  });
}
