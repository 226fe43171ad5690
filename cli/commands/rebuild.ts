import type { Command } from 'commander';
import { basename, dirname, join } from 'node:path';
import { findInput, printable, SbxError, shardFileName, shardStem } from '../../core/common';
import { diskFiles } from '../../core/disk';
import { shardSetOf } from '../../core/inspection';
import { look, rebuildShards, requireEnoughShards } from '../../core/jobs';
import { addCommand, addForce, integer, uid } from '../flags';
import { meansFolder, refuseStdout } from '../paths';
import { type CommonFlags, perform } from '../run';
import { withOpened } from '../sources';

interface Flags extends CommonFlags {
  out?: string;
  shard?: number;
  uid?: string;
}

export function addRebuild(program: Command): void {
  const command = addCommand(
    program,
    'rebuild <shard...>',
    'Write the missing shards again, identical to the lost ones.',
    ['sbx rebuild shards/*.ecsbx', 'sbx rebuild /mnt/a/*.ecsbx /mnt/b/*.ecsbx -o /mnt/new/'],
  );
  addForce(command)
    .option(
      '-o, --out <path>',
      "a folder, or a file for one shard (default: the first shard's folder)",
    )
    .option('--shard <number>', 'only this one, counted from 1, even if it is here', integer)
    .option('--uid <hex>', 'only this container', uid);

  perform(command, (run, flags: Flags, paths: string[]) =>
    withOpened(paths, run, async (inputs) => {
      const { task, output } = run;
      refuseStdout(flags.out);
      const subject = await look(inputs, 'look', { ...task, uid: flags.uid });
      requireEnoughShards(subject);
      const { isSplit, layout } = subject.container;
      if (!isSplit && flags.shard === undefined)
        throw new SbxError(
          'bad-argument',
          'These are not shard files, so say which shard to write, with --shard.',
        );
      const shards = isSplit ? shardSetOf(subject).shards : [];
      const inState = (wanted: string): number[] =>
        shards.filter(({ state }) => state === wanted).map(({ shard }) => shard);
      const wanted = flags.shard === undefined ? inState('missing') : [flags.shard];
      const damaged = inState('damaged').filter((shard) => !wanted.includes(shard));

      const { out = dirname(paths[0]) } = flags;
      const inFolder = flags.out === undefined || meansFolder(out);
      if (!inFolder && wanted.length > 1) {
        throw new SbxError(
          'bad-argument',
          `Shards ${wanted.join(', ')} are missing. Give a folder as the output, or choose one with --shard.`,
        );
      }
      if (inFolder) await diskFiles.makeFolder(out);
      const stem = shardStem(basename(paths[0]));
      const written = wanted.map((shard) =>
        inFolder ? join(out, shardFileName(stem, shard, layout.setSize)) : out,
      );
      const taken = await findInput(diskFiles, written, paths);
      if (taken !== undefined) {
        throw new SbxError(
          'output-is-input',
          `${printable(taken)} is one of the inputs. Choose another output with -o, or to replace it, leave it out and add -f.`,
        );
      }
      const outputs = new Map(wanted.map((shard, i) => [shard, output(written[i])]));
      const report = await rebuildShards(subject, outputs, task);
      return {
        json: { outcome: report.outcome, shards: wanted, written, damagedShards: damaged },
        lines: [
          ...(written.length ? written.map((path) => `Wrote ${path}`) : ['No shard is missing.']),
          report.message,
          ...damaged.map(
            (shard) => `Shard ${shard} is damaged: --shard ${shard} -o FILE writes a whole one.`,
          ),
        ],
        damaged: damaged.length > 0,
      };
    }),
  );
}
