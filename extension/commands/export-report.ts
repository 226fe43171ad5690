import type { App } from '../app';
import { notify, openButton } from '../ui/messages';
import { askOutput, freeUri } from '../ui/prompts';
import { target } from '../ui/targets';
import { withSession } from '../workers';
import { nameOf } from '../workspace-files';

const PAGE_SUFFIX = /\.html?$/i;

export async function exportReport(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'File to report on');
  await withSession(app, [uri], async (session) => {
    const { uri: chosen, ...output } = await askOutput(
      session,
      'Save the report as .html (with its JSON beside it), .json or .xml (DFXML)',
      await freeUri(uri, `${nameOf(uri)}.report.html`),
    );
    const outputs = [output];
    const names = [nameOf(chosen)];
    if (PAGE_SUFFIX.test(names[0])) {
      const json = await freeUri(chosen, names[0].replace(PAGE_SUFFIX, '.json'));
      outputs.push({ path: session.pathOf(json), overwrite: false });
      names.push(nameOf(json));
    }
    const { verdict, summary } = await session.run(
      `Reporting on ${nameOf(uri)}`,
      'exportReport',
      outputs,
    );
    notify(
      verdict === 'healthy' ? 'info' : 'warning',
      `Wrote ${names.join(' and ')}. ${summary.replace(/\.?$/, '.')}`,
      openButton(chosen),
    );
  });
}
