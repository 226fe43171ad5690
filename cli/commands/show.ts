import type { Command } from 'commander';
import {
  fieldLabel,
  formatNumber,
  formatOffset,
  formatTime,
  type FoundBlock,
  hasParity,
  nameText,
  readFields,
  toHex,
} from '../../core/common';
import { findBlocks } from '../../core/inspection';
import { hashText, refBlockInfo, timeText } from '../blkar/json';
import { addRange, resolveRange } from '../blkar/range';
import {
  addGuessFrom,
  findReference,
  guessLevel,
  noReference,
  type ReferenceFlags,
} from '../blkar/reference';
import { addCommand, addRaw, uid } from '../flags';
import { type CommonFlags, perform } from '../run';
import { withOpened } from '../sources';
import { table } from '../terminal';

interface Flags extends CommonFlags, ReferenceFlags {
  showAll?: boolean;
  onlyPickUid?: string;
  guessBurst?: boolean;
}

function describe(
  { offset, uid, version, metadata = {}, bytes }: FoundBlock,
  index: number,
): { json: object; lines: string[] } {
  const { fileName, containerName, contentSize, fileTime, containerTime, hash } = metadata;
  const unknownFields = readFields(bytes)
    .filter(({ id }) => !fieldLabel(id))
    .map(({ id, value }) => ({ id, hex: toHex(value) }));
  const json = {
    metadataBlockNumber: index,
    foundAtByte: offset,
    fileUID: uid,
    fileName: fileName ? nameText(fileName) : null,
    sbxContainerName: containerName ? nameText(containerName) : null,
    sbxContainerVersion: version,
    rsDataShardCount: (hasParity(version) && metadata.dataShards) || null,
    rsParityShardCount: (hasParity(version) && metadata.parityShards) || null,
    fileSize: contentSize ?? null,
    fileModificationTime: timeText(fileTime),
    sbxEncodingTime: timeText(containerTime),
    hash: hash ? hashText(hash.name, hash.digest) : null,
    unknownFields,
  };
  const rows = table([
    ['UID', uid],
    ['File name', json.fileName],
    ['Container name', json.sbxContainerName],
    ['Version', version],
    [
      'Shards',
      json.rsDataShardCount && `${json.rsDataShardCount} data + ${json.rsParityShardCount} parity`,
    ],
    ['Size', contentSize === undefined ? null : `${formatNumber(contentSize)} bytes`],
    ['Modified', fileTime === undefined ? null : formatTime(fileTime)],
    ['Encoded', containerTime === undefined ? null : formatTime(containerTime)],
    ['Hash', json.hash],
    ...unknownFields.map(({ id, hex }): [string, string] => [`Field ${id}`, `${hex} (unknown)`]),
  ]);
  return { json, lines: [`Metadata at ${formatOffset(offset)}`, ...rows] };
}

export function addShow(program: Command): void {
  const command = addCommand(program, 'show <infile>', 'Print the metadata blocks in a file.', [
    'sbx show photos.tar.ecsbx --guess-burst',
    'sbx show disk.img --show-all',
  ]);
  addGuessFrom(addRange(addRaw(command), '128 bytes'))
    .option('--show-all', 'all of them, not just the first')
    .option('--only-pick-uid <hex>', 'only those of this container', uid)
    .option('--guess-burst', 'work out the burst level too');

  perform(command, (run, flags: Flags, infile: string) =>
    withOpened([infile], run, async ([file]) => {
      const { task } = run;
      const range = resolveRange(flags, file.size);
      const reference = flags.guessBurst
        ? await findReference(file, range, false, task)
        : undefined;
      if (flags.guessBurst && !reference?.metadata)
        throw noReference('No valid metadata block was found. sbx inspect works without one.');
      const level = reference && (await guessLevel(file, reference, flags, task));

      const blocks: ReturnType<typeof describe>[] = [];
      const visit = (block: FoundBlock): boolean => {
        const wanted = block.metadata && block.uid === (flags.onlyPickUid ?? block.uid);
        if (wanted) blocks.push(describe(block, blocks.length));
        return blocks.length > 0 && !flags.showAll;
      };
      await findBlocks(file, range, visit, task);
      const guess = reference && {
        ...refBlockInfo(true, reference.version, reference.offset - range[0]),
        bestGuessForBurstErrorResistanceLevel: level ?? null,
      };
      return {
        json: { ...guess, blocks: blocks.map(({ json }) => json) },
        lines: [
          ...(blocks.length
            ? blocks.flatMap(({ lines }) => lines)
            : ['No valid metadata block was found.']),
          reference && hasParity(reference.version) && `Burst level: ${level ?? 'cannot tell'}`,
        ],
      };
    }),
  );
}
