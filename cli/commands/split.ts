import type { Command } from 'commander';
import { basename, join } from 'node:path';
import {
  type FileRef,
  Layout,
  layoutFor,
  type OpenFile,
  requireSplittable,
  SbxError,
  shardFileName,
  shardStem,
  upTo,
} from '../../core/common';
import { diskFiles, onDisk } from '../../core/disk';
import { isContainerFile } from '../../core/inspection';
import { encodeShards, look, split } from '../../core/jobs';
import {
  addCommand,
  addForce,
  addGeometry,
  addIdentity,
  type GeometryFlags,
  type IdentityFlags,
  protectionOptions,
} from '../flags';
import { meansFolder, refuseRedirected, refuseStdout } from '../paths';
import { type CommonFlags, perform, type Result } from '../run';
import { withInput } from '../streams';

interface Flags extends CommonFlags, GeometryFlags, IdentityFlags {
  out: string[];
  name?: string;
  plain?: boolean;
  force?: boolean;
}

async function shardPaths(outs: string[], stem: string, layout: Layout): Promise<string[]> {
  const { setSize } = layout;
  requireSplittable(layout, outs.length === 1 ? setSize : outs.length);
  const paths: string[] = [];
  for (const row of upTo(setSize)) {
    const out = outs[row] ?? outs[0];
    refuseStdout(out);
    const inFolder = outs.length === 1 || meansFolder(out);
    if (inFolder) await diskFiles.makeFolder(out);
    paths.push(inFolder ? join(out, shardFileName(stem, row + 1, setSize)) : out);
  }
  return paths;
}

async function writeShards(
  flags: Flags,
  file: OpenFile | undefined,
  stem: string,
  layout: Layout,
  write: (outputs: FileRef[]) => Promise<string>,
): Promise<Result> {
  const paths = await shardPaths(flags.out, stem, layout);
  if (!file) refuseRedirected('stdin', paths);
  const uid = await write(paths.map((path) => onDisk(path, { overwrite: flags.force })));
  const { dataShards, parityShards } = layout;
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
      (path, earlier: string[] = []) => [...earlier, path],
    )
    .option('--name <name>', "the file name to store, and to start the shards' names with")
    .option('--plain', 'treat INFILE as content even if it is a container');

  perform(
    addIdentity(addGeometry(addForce(command), { interleaved: false })),
    ({ task }, flags: Flags, infile: string) =>
      withInput(infile, task, async (input, file) => {
        if (file && !flags.plain && (await isContainerFile(file))) {
          if ((flags.rsData ?? flags.rsParity ?? flags.sbxVersion ?? flags.hash) !== undefined) {
            throw new SbxError(
              'bad-argument',
              'A container keeps its own settings. Use --plain to treat it as content.',
            );
          }
          const subject = await look([file], 'look', { ...task, uid: flags.uid });
          const stem = basename(flags.name ?? shardStem(infile));
          return writeShards(
            flags,
            file,
            stem,
            subject.container.layout,
            async (outputs) => (await split(subject, outputs, task)).container.uid,
          );
        }
        const fileName = flags.name ?? (file && basename(infile));
        const options = {
          ...task,
          ...protectionOptions(flags),
          uid: flags.uid,
          hash: flags.hash,
          fileName,
          fileTime: file?.modified,
        };
        return writeShards(
          flags,
          file,
          basename(fileName ?? 'stdin'),
          layoutFor(options),
          async (outputs) => (await encodeShards(input, outputs, options)).uid,
        );
      }),
  );
}
