import type { Command } from 'commander';
import { basename, join } from 'node:path';
import {
  type Layout,
  layoutFor,
  requireSplittable,
  SbxError,
  shardFileName,
  shardStem,
  upTo,
} from '../../core/common';
import { diskFiles } from '../../core/disk';
import { isContainerFile } from '../../core/inspection';
import { encodeShards, look, split } from '../../core/jobs';
import { addCommand, addEncoding, encodeOptions, type EncodingFlags, repeated } from '../flags';
import { meansFolder, refuseRedirected, refuseStdout } from '../paths';
import { type CommonFlags, perform, type Result } from '../run';
import { withInput } from '../streams';

interface Flags extends CommonFlags, EncodingFlags {
  out: string[];
  name?: string;
  plain?: boolean;
}

async function shardPaths(outs: string[], name: string, layout: Layout): Promise<string[]> {
  const { setSize } = layout;
  requireSplittable(layout, outs.length === 1 ? setSize : outs.length);
  const paths: string[] = [];
  for (const row of upTo(setSize)) {
    const out = outs[row] ?? outs[0];
    refuseStdout(out);
    const inFolder = outs.length === 1 || meansFolder(out);
    if (inFolder) await diskFiles.makeFolder(out);
    paths.push(inFolder ? join(out, shardFileName(basename(name), row + 1, setSize)) : out);
  }
  return paths;
}

function resultOf(uid: string, { dataShards, parityShards }: Layout, paths: string[]): Result {
  return {
    json: { uid, dataShards, parityShards, written: paths },
    lines: [
      ...paths.map((path) => `Wrote ${path}`),
      `Any ${dataShards} of these ${paths.length} shards give the file back, through sbx recover.`,
    ],
  };
}

export function addSplit(program: Command): void {
  const command = addCommand(
    program,
    'split <infile>',
    'Spread a container or a plain file over shard files, one for each block of a set. INFILE may be - for stdin. The settings are for a plain file: a container keeps its own.',
    [
      'sbx split photos.tar.ecsbx -o shards/',
      'sbx split photos.tar --rs-data 2 --rs-parity 1 -o /mnt/a -o /mnt/b -o /mnt/c',
      'tar c photos | sbx split - --name photos.tar -o shards/',
    ],
  );
  command
    .requiredOption(
      '-o, --out <path>',
      'one folder for all, or a file or folder for each shard',
      repeated,
    )
    .option('--name <name>', "the file name to store, and to start the shards' names with")
    .option('--plain', 'treat INFILE as content even if it is a container');
  addEncoding(command, { interleaved: false });

  perform(command, ({ task, output }, flags: Flags, infile: string) =>
    withInput(infile, task, async (input, file) => {
      if (file && !flags.plain && (await isContainerFile(file))) {
        if ((flags.rsData ?? flags.rsParity ?? flags.sbxVersion ?? flags.hash) !== undefined) {
          throw new SbxError(
            'bad-argument',
            'A container keeps its own settings. Use --plain to treat it as content.',
          );
        }
        const subject = await look([file], 'look', { ...task, uid: flags.uid });
        const { layout } = subject.container;
        const paths = await shardPaths(flags.out, flags.name ?? shardStem(infile), layout);
        const { container } = await split(subject, paths.map(output), task);
        return resultOf(container.uid, layout, paths);
      }
      const fileName = flags.name ?? (file && basename(infile));
      const options = { ...task, ...encodeOptions(flags), fileName, fileTime: file?.modified };
      const layout = layoutFor(options);
      const paths = await shardPaths(flags.out, fileName ?? 'stdin', layout);
      if (!file) refuseRedirected('stdin', paths);
      const { uid } = await encodeShards(input, paths.map(output), options);
      return resultOf(uid, layout, paths);
    }),
  );
}
