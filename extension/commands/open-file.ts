import type { Uri } from 'vscode';
import { numberedPath, safeFileName, SbxError } from '../../core/common';
import type { App } from '../app';
import { CONTENT_LIMIT, contentUri, overLimit } from '../content-provider';
import { withContainer } from '../ui/containers';
import { confirm } from '../ui/prompts';
import { saveFiles } from './extract';

/** Shows one member of tar or zip content. A damaged one takes a warning, and gets a marked name. */
export async function openFile(app: App, uri: Uri, key: string): Promise<void> {
  await withContainer(app, uri, async (session) => {
    const { name, state, size, problem } = await session.call('describeFile', key);
    if (state === 'lost')
      throw new SbxError('lost-content', `${name} cannot be opened: ${problem}.`);
    if (size > CONTENT_LIMIT) {
      await confirm(`${name} cannot be opened in place`, [overLimit(size)], 'Extract…');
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
    await app.contents.open(content, session, name);
  });
}
