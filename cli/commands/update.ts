import type { Command } from 'commander';
import { type HashName, printable, SbxError, type UpdateReport } from '../../core/common';
import { update } from '../../core/jobs';
import { hashText, preamble } from '../blkar/json';
import { firstContainer } from '../blkar/reference';
import { addCommand, addKnownBurst, HASH_CHOICES, hashName } from '../flags';
import { type CommonFlags, perform } from '../run';
import { withOpened } from '../sources';

interface Flags extends CommonFlags {
  fnm?: string | false;
  snm?: string | false;
  hash?: HashName;
  hsh?: boolean;
  burst?: number;
  skipWarning?: boolean;
  dryRun?: boolean;
}

const FIELD_IDS = { fileName: 'FNM', containerName: 'SNM', hash: 'HSH' };
const OPPOSITES = [
  ['fnm', 'no-fnm'],
  ['snm', 'no-snm'],
  ['hash', 'no-hsh'],
];

function changesOf({
  changes,
}: UpdateReport): { field: string; from: string | null; to: string | null }[] {
  return changes.map(({ field, from, to }) => {
    const spell = (value: string | null): string | null =>
      value && field === 'hash' ? hashText(...(value.split(' ') as [HashName, string])) : value;
    return { field: FIELD_IDS[field], from: spell(from), to: spell(to) };
  });
}

function changeLines(report: UpdateReport): string[] {
  return changesOf(report).map(({ field, from, to }) =>
    printable(`  ${field}: ${from ?? '(none)'} → ${to ?? '(none)'}`),
  );
}

export function addUpdate(program: Command): void {
  const command = addCommand(
    program,
    'update <infile>',
    "Change a container's stored names or hash, in place. Fields that it does not know are kept.",
    [
      'sbx update photos.ecsbx --fnm photos-2019.tar',
      'sbx update photos.ecsbx --hash blake2b-512 --no-snm',
    ],
  );
  addKnownBurst(command)
    .option('--fnm <name>', 'the new file name')
    .option('--no-fnm', 'remove the file name')
    .option('--snm <name>', 'the new container name')
    .option('--no-snm', 'remove the container name')
    .option('--hash <name>', `hash the content anew: ${HASH_CHOICES}`, hashName)
    .option('--no-hsh', 'remove the hash')
    .option('-y, --skip-warning', 'do not ask; --json implies it')
    .option('--dry-run', 'only say what would change')
    .option('-v, --verbose', 'add the reference block and each change to the JSON');
  const given = new Set<string>();
  for (const flag of OPPOSITES.flat()) command.on(`option:${flag}`, () => given.add(flag));

  perform(command, async (run, flags: Flags, infile: string) => {
    const { task } = run;
    const clash = OPPOSITES.find((pair) => pair.every((flag) => given.has(flag)));
    if (clash)
      throw new SbxError('bad-argument', `--${clash[0]} and --${clash[1]} cannot go together.`);
    const edit = {
      fileName: flags.fnm === false ? null : flags.fnm,
      containerName: flags.snm === false ? null : flags.snm,
      hash: flags.hsh ? flags.hash : null,
    };

    return withOpened([infile], run, async ([file]) => {
      const subject = await firstContainer(file, { ...task, burst: flags.burst });
      const ask = !flags.skipWarning && !flags.json && !flags.dryRun;
      let agreed = !flags.dryRun;
      const confirm = async (preview: UpdateReport): Promise<boolean> =>
        (agreed = await run.confirm(changeLines(preview), `Update ${printable(infile)} in place?`));
      const report = await update(
        { opened: subject },
        {
          ...task,
          ...edit,
          dryRun: flags.dryRun,
          confirm: ask ? confirm : undefined,
        },
      );

      const changes = changesOf(report);
      const { copies } = report;
      const valid = copies.filter(({ wasValid }) => wasValid).length;
      const { version, layout } = subject.container;
      const stats = {
        sbxVersion: version,
        blockSizeUsedInUpdating: layout.blockSize,
        numberOfMetadataBlocksProcessed: copies.length,
        numberOfMetadataBlocksUpdated: valid,
        numberOfMetadataBlocksFailedToDecode: copies.length - valid,
        timeElapsed: run.elapsed(),
      };
      const metadataChanges = copies.flatMap(({ offset, wasValid }, i) =>
        wasValid ? [{ metadataBlockNumber: i, foundAtByte: offset, changes }] : [],
      );
      return {
        json: {
          ...preamble(subject.container, flags.verbose),
          ...(flags.verbose && { metadataChanges }),
          stats,
        },
        lines: [
          ...(ask ? [] : changeLines(report)),
          agreed ? `Updated ${infile}` : 'Nothing was changed.',
        ],
      };
    });
  });
}
