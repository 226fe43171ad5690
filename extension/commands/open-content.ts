import { commands } from 'vscode';
import { formatSize } from '../../core/text';
import { type App, withSession } from '../app';
import { CONTENT_LIMIT, contentUri } from '../content-provider';
import { chooseContainer } from '../ui/containers';
import { notify, withProgress } from '../ui/messages';
import { confirm, target } from '../ui/prompts';
import { nameOf } from '../workspace-files';
import { contentName, saveContent } from './decode';

export async function openContent(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'Container whose content to open');
  await withSession(app, [uri], async (codec) => {
    const name = async (): Promise<string> => contentName(codec, uri);
    const decodeInstead = async (why: string): Promise<void> => {
      await confirm(`${await name()} cannot be opened in place`, [why], 'Decode…');
      await saveContent(codec, uri);
    };
    const { extent, report } = await chooseContainer(app, codec, uri);
    if (extent.content > CONTENT_LIMIT)
      return decodeInstead(
        `It has ${formatSize(extent.content)}, and the limit is ${formatSize(CONTENT_LIMIT)}.`,
      );

    const verified = await withProgress(nameOf(uri), (task) =>
      codec.call('settledStatus', 'verified', task),
    );
    const { outcome, summary } = verified.report!;
    if (outcome === 'partial')
      return decodeInstead(`${summary}. Decode writes what is left, and says what is not.`);
    await commands.executeCommand('vscode.open', contentUri(uri, report.uid, await name()), {
      preview: false,
    });
    if (outcome === 'unverified')
      notify('warning', `There is no stored hash to prove ${await name()}.`);
  });
}
