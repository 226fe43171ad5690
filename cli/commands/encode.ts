import { basename } from 'node:path';
import type { Command } from 'commander';
import {
  type EncodeReport,
  extensionOf,
  formatSize,
  HEADER_SIZE,
  type Input,
  layoutFor,
  type OpenFile,
  planProtection,
  type Protection,
  SbxError,
} from '../../core/common';
import { sliceSource } from '../../core/inspection';
import { encode } from '../../core/jobs';
import { hashText, timeText } from '../blkar/json';
import { addRange, hasRange, type RangeFlags, resolveRange } from '../blkar/range';
import { addCommand, addEncoding, encodeOptions, type EncodingFlags } from '../flags';
import { performOnOne } from '../one-input';
import { outputPath, refuseRedirected, STANDARD_STREAM } from '../paths';
import type { CommonFlags, Result } from '../run';
import { isStream, withInput } from '../streams';
import { protectionLines } from './calc';

interface Flags extends CommonFlags, EncodingFlags, RangeFlags {
  infoOnly?: boolean;
}

function selected(input: Input, file: OpenFile | undefined, flags: RangeFlags): Input {
  if (file) {
    const { from = 0, toInc = Infinity, toExc = toInc + 1 } = flags;
    if (hasRange(flags) && file.size > 0 && from >= Math.min(toExc, file.size))
      throw new SbxError('bad-argument', 'The range holds no byte of the file.');
    return sliceSource(file, ...resolveRange(flags, file.size, 1));
  }
  if (hasRange(flags))
    throw new SbxError(
      'bad-argument',
      'A range can only be taken from a file, not from stdin or a pipe.',
    );
  return input;
}

function infoResult(file: OpenFile, path: string, plan: Protection): Result {
  const stats = {
    fileName: file.name,
    sbxContainerName: path,
    sbxContainerVersion: plan.version,
    sbxContainerBlockSize: plan.blockSize,
    sbxContainerDataSize: plan.blockSize - HEADER_SIZE,
    ...(plan.parityShards > 0 && {
      rsDataShardCount: plan.dataShards,
      rsParityShardCount: plan.parityShards,
      burstErrorResistanceLevel: plan.burst,
    }),
    fileSize: plan.contentSize,
    sbxContainerSize: plan.containerSize,
    fileModificationTime: timeText(file.modified),
  };
  return { json: { stats }, lines: [`Would write ${path}`, ...protectionLines(plan)] };
}

function statsOf(report: EncodeReport): object {
  const { blocks, hash } = report;
  return {
    fileUID: report.uid,
    sbxVersion: report.version,
    blockSizeUsedInEncoding: report.blockSize,
    dataSizeUsedInEncoding: report.blockSize - HEADER_SIZE,
    numberOfBlocksWritten: blocks.metadata + blocks.data + blocks.parity,
    numberOfBlocksWrittenMetadata: blocks.metadata,
    numberOfBlocksWrittenData: blocks.data,
    ...(report.parityShards > 0 && { numberOfBlocksWrittenParity: blocks.parity }),
    amountOfDataEncodedBytes: report.contentSize,
    fileSize: report.contentSize,
    sbxContainerSize: report.containerSize,
    hash: hash && hashText(hash.name, hash.digest),
  };
}

export function addEncode(program: Command): void {
  const command = addCommand(
    program,
    'encode <infile> [out]',
    "Write a container with settings of your own, or blkar's. INFILE may be - for stdin. OUT is INFILE.ecsbx by default, or INFILE.sbx without parity, and may be a folder.",
    [
      'sbx encode photos.tar',
      'sbx encode photos.tar backup/ --rs-data 10 --rs-parity 4 --burst 100',
      'tar c photos | sbx encode - photos.ecsbx',
    ],
  );
  addRange(addEncoding(command)).option('--info-only', 'only say what would be written');

  const forSeveral = 'sbx protect takes several files, and gives each its own container.';
  performOnOne(command, forSeveral, async (run, flags: Flags, infile, out) => {
    const { task, output, elapsed } = run;
    const settings = encodeOptions(flags);
    const path = outputPath(infile, out, extensionOf(layoutFor(settings).version));
    if (path !== out && isStream(infile))
      throw new SbxError('bad-argument', 'Name the output file when the input is stdin or a pipe.');
    if (infile === STANDARD_STREAM) refuseRedirected('stdin', [path]);
    return withInput(infile, task, async (whole, file) => {
      const input = selected(whole, file, flags);
      if (flags.infoOnly) {
        if (!file)
          throw new SbxError(
            'bad-argument',
            'The size of stdin is not known ahead. sbx calc takes a size.',
          );
        return infoResult(file, path, planProtection(input.size!, settings));
      }
      const report = await encode(input, output(path), {
        ...task,
        ...settings,
        fileName: file && basename(infile),
        fileTime: file?.modified,
        containerName: basename(path),
      });
      return {
        json: { stats: { ...statsOf(report), timeElapsed: elapsed() } },
        lines: [
          `Wrote ${path}: ${formatSize(report.containerSize)}, UID ${report.uid}`,
          ...protectionLines(report),
        ],
      };
    });
  });
}
