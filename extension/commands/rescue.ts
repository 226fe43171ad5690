import { commands, Uri, workspace } from 'vscode';
import { codeOf, formatSize, plural } from '../../core/common';
import type { App } from '../app';
import { withWorker } from '../workers';
import { notify, warnOfSources, withProgress } from '../ui/messages';
import { askFolder, confirm } from '../ui/prompts';
import { target } from '../ui/targets';
import { folderOf, nameOf, statOf } from '../workspace-files';

export async function rescue(app: App, args: unknown[]): Promise<void> {
  const image = await target(app, args, 'Disk image to rescue blocks from');
  const folder = await askFolder('Folder for the rescued blocks', folderOf(image));
  // The log is there only while a rescue is unfinished.
  const log = Uri.joinPath(folder, `${nameOf(image)}.rescue.log`);
  if (await statOf(log)) {
    const choice = await confirm(
      `A rescue of ${nameOf(image)} into this folder was stopped`,
      ['Starting over finds some blocks twice, which does no harm.'],
      'Resume',
      'Start Over',
    );
    if (choice === 'Start Over') await workspace.fs.delete(log);
  }
  try {
    const { metadataBlocks, dataBlocks, bytes, unreadable, problems } = await withWorker(
      app,
      (worker) =>
        withProgress(`Rescuing from ${nameOf(image)}`, (task) =>
          worker.call(
            'rescue',
            { image: worker.pathOf(image), folder: worker.pathOf(folder), log: worker.pathOf(log) },
            task,
          ),
        ),
    );
    await workspace.fs.delete(log);
    warnOfSources(problems);
    const skipped = unreadable.length
      ? ` ${plural(unreadable.length, 'range')} could not be read.`
      : '';
    const found = `Rescued ${plural(metadataBlocks + dataBlocks, 'block')} from ${formatSize(bytes)} into ${nameOf(folder)}, one file for each container.`;
    notify(skipped ? 'warning' : 'info', found + skipped, {
      'Recover…': () => commands.executeCommand('seqbox.recover', image),
    });
  } catch (error) {
    if (codeOf(error) !== 'cancelled') throw error;
    notify('info', 'The rescue is stopped. Run it again into the same folder to go on from there.');
  }
}
