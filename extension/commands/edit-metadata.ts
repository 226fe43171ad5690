import type { QuickPickItem } from 'vscode';
import { type ContainerReport, HASHES, type UpdateOptions } from '../../core/common';
import type { App } from '../app';
import { withContainer } from '../ui/containers';
import { notify, plain } from '../ui/messages';
import { pickHash } from '../ui/presets';
import { ask, confirm, pick } from '../ui/prompts';
import { target } from '../ui/targets';
import { nameOf } from '../workspace-files';

type Choice = QuickPickItem & { edit(): Promise<UpdateOptions> };

function choicesFor(report: ContainerReport): Choice[] {
  const removal = (field: keyof UpdateOptions, noun: string, effect: string): Choice => ({
    label: `Remove the ${noun}`,
    edit: async () =>
      (await confirm(`Remove the ${noun}?`, [effect], 'Remove')) && { [field]: null },
  });
  const names = (
    [
      ['fileName', 'file name'],
      ['containerName', 'container name'],
    ] as const
  ).flatMap(([field, noun]): Choice[] => {
    const value = report[field];
    const rename: Choice = {
      label: `${value === null ? 'Add a' : 'Change the'} ${noun}`,
      description: value === null ? undefined : plain(value),
      edit: async () => ({
        [field]: await ask({ title: `New ${noun}`, value: value ?? '' }, (text) => text),
      }),
    };
    return value === null
      ? [rename]
      : [rename, removal(field, noun, 'It cannot be had back from the container.')];
  });
  const rehash: Choice = {
    label: 'Hash the content anew',
    description: report.hash ? `now ${HASHES[report.hash.name].label}` : undefined,
    edit: async () => ({ hash: await pickHash(report.hash?.name ?? 'sha256') }),
  };
  return [
    ...names,
    rehash,
    ...(report.hash
      ? [removal('hash', 'hash', 'The content can then no longer be verified.')]
      : []),
  ];
}

export async function editMetadata(app: App, args: unknown[]): Promise<void> {
  const uri = await target(app, args, 'Container whose metadata to edit');
  await withContainer(app, uri, async (session, { report }) => {
    const edit = await (
      await pick(choicesFor(report), {
        title: `Edit the metadata of ${plain(nameOf(uri))}, in place`,
      })
    ).edit();
    const { changes } = await session.run(`Updating ${nameOf(uri)}`, 'update', edit);
    notify(
      'info',
      changes.length
        ? `Updated the metadata of ${nameOf(uri)}.`
        : 'That is what was stored already.',
    );
  });
}
