import type { App } from '../app';
import { withSession } from '../workers';
import { notify, openButton, withProgress } from '../ui/messages';
import { askOutput, freeUri } from '../ui/prompts';
import { target } from '../ui/targets';
import { nameOf } from '../workspace-files';

export async function exportReport(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'File to report on');
  await withSession(app, [uri], async (session) => {
    const { uri: pageUri, ...page } = await askOutput(
      session,
      'Save the report; its JSON goes beside it',
      await freeUri(uri, `${nameOf(uri)}.report.html`),
    );
    const jsonUri = await freeUri(pageUri, `${nameOf(pageUri).replace(/\.html?$/i, '')}.json`);
    const json = { path: session.pathOf(jsonUri), overwrite: false };
    await withProgress(`Reporting on ${nameOf(uri)}`, (task) =>
      session.call('exportReport', { page, json }, task),
    );
    notify('info', `Wrote ${nameOf(pageUri)} and ${nameOf(jsonUri)}.`, openButton(pageUri));
  });
}
