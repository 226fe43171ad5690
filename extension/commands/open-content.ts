import type { App } from '../app';
import { CONTENT_LIMIT, contentUri, overLimit } from '../content-provider';
import { withContainer } from '../ui/containers';
import { notify } from '../ui/messages';
import { confirm } from '../ui/prompts';
import { target } from '../ui/targets';
import { nameOf } from '../workspace-files';
import { contentName, saveContent } from './decode';

export async function openContent(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'Container whose content to open');
  await withContainer(app, uri, async (session, { contentSize }) => {
    const name = async (): Promise<string> => contentName(session, uri);
    const decodeInstead = async (why: string): Promise<void> => {
      await confirm(`${await name()} cannot be opened in place`, [why], 'Decode…');
      await saveContent(session, uri);
    };
    if (contentSize > CONTENT_LIMIT) return decodeInstead(overLimit(contentSize));

    const { outcome, summary } = await session.run(nameOf(uri), 'assess', undefined);
    if (outcome === 'partial')
      return decodeInstead(`${summary}. Decode writes what is left, and says what is not.`);
    const content = contentUri(uri, session.container!, await name());
    await app.contents.open(content, session, nameOf(uri));
    if (outcome === 'unverified')
      notify('warning', `There is no stored hash to prove ${await name()}.`);
  });
}
