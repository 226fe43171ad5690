/** Flags that several commands share. */
import { type Command, InvalidArgumentError } from 'commander';
import {
  DEFAULT_GEOMETRY,
  type EncodeOptions,
  HASH_NAMES,
  type HashName,
  messageOf,
  parseHashName,
  parseInteger,
  parseSize,
  parseUid,
  requireInteger,
  requireVersion,
  SbxError,
  type SurveyOptions,
  type Version,
} from '../core/common';

/** Lets commander report a bad value along with the flag that had it. */
function reading<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}

export const integer = reading(parseInteger);
export const size = reading(parseSize);
export const percent = reading((text) => {
  const [, number] = /^(\d+(?:[.,]\d{1,2})?) ?%?$/.exec(text.trim()) ?? [];
  if (number) return Number(number.replace(',', '.'));
  throw new SbxError('bad-argument', 'Expected a percentage such as 10 or 12.5%.');
});
export const uid = reading(parseUid);
export const hashName = reading(parseHashName);
export const HASH_CHOICES = HASH_NAMES.join(', ');
/** For a flag that may be given several times. */
export const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addCommand(
  program: Command,
  usage: string,
  description: string,
  examples: string[],
): Command {
  const level = reading((text) => {
    requireInteger('The level', parseInteger(text), 0, 2);
    return parseInteger(text);
  });
  return program
    .command(usage)
    .summary(description.split('. ')[0].replace(/\.$/, ''))
    .description(description)
    .option('--json', 'print one JSON object')
    .option(
      '--pv <level>',
      'progress: 0 none, 1 totals, 2 a bar (the default without --json)',
      level,
    )
    .addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}

export function addForce(command: Command): Command {
  return command.option('-f, --force', 'replace the output if it exists');
}

export function addQuiet(command: Command): Command {
  return command.option('-q, --quiet', 'print only what needs attention, one line for each');
}

export function addKnownBurst(command: Command): Command {
  return command.option(
    '--burst <level>',
    "the container's burst level, if its blocks do not tell",
    integer,
  );
}

/** What both writing and surveying can be told of a container. */
interface ContainerFlags {
  rsData?: number;
  rsParity?: number;
  burst?: number;
  uid?: string;
}

export interface EncodingFlags extends ContainerFlags {
  sbxVersion?: Version;
  meta?: boolean;
  hash?: HashName;
}

export function addGeometry(command: Command, interleaved = true): Command {
  const { version, dataShards, parityShards, burst } = DEFAULT_GEOMETRY;
  command
    .option(
      '--sbx-version <version>',
      '17, 18 or 19 with parity, 1, 2 or 3 without; blocks are 512, 128 and 4096 bytes',
      reading((text) => requireVersion(parseInteger(text))),
    )
    .option('--rs-data <shards>', 'data blocks in each set', integer)
    .option('--rs-parity <shards>', 'parity blocks in each set: how many it can lose', integer);
  if (!interleaved) return command;
  return command
    .option(
      '--burst <level>',
      'how many sets to interleave; 0 if the three flags above are all given',
      integer,
    )
    .option('--no-meta', 'leave out the metadata block (versions 1 to 3)')
    .addHelpText(
      'after',
      // Scripts written for blkar read this line.
      `\nDetails of default option : sbx-version=${version}, rs-data=${dataShards}, rs-parity=${parityShards}, burst=${burst}`,
    );
}

export function encodeOptions(flags: EncodingFlags): EncodeOptions {
  const { sbxVersion: version, rsData: dataShards, rsParity: parityShards, uid, hash } = flags;
  // Where blkar takes the flags, an unnamed burst level is 0.
  const spelledOut = ![version, dataShards, parityShards].includes(undefined);
  const burst = flags.burst ?? (spelledOut ? 0 : undefined);
  return { version, dataShards, parityShards, burst, metadata: flags.meta, uid, hash };
}

/** For the commands that write a new container with settings of the user's. */
export function addEncoding(command: Command, { interleaved = true } = {}): Command {
  return addGeometry(addForce(command), interleaved)
    .option('--hash <name>', `${HASH_CHOICES} (default: sha256)`, hashName)
    .option('--uid <hex>', '12 hex digits (default: random)', uid);
}

export interface SurveyFlags extends ContainerFlags {
  password?: string;
}

export function addPassword(command: Command): Command {
  return command.option('--password <password>', 'for a container that Python SeqBox masked');
}

export function addRaw(command: Command): Command {
  return command.option(
    '--raw',
    'read the bytes of the file itself, not the disk or stream inside',
  );
}

export function addSurvey(command: Command): Command {
  addRaw(command).option('--uid <hex>', 'only this container', uid);
  return addKnownBurst(addPassword(command))
    .option('--rs-data <shards>', 'data shards, if no metadata is left', integer)
    .option('--rs-parity <shards>', 'parity shards, if no metadata is left', integer);
}

export function surveyOptions(flags: SurveyFlags): SurveyOptions {
  const { uid, password, burst, rsData, rsParity } = flags;
  if (rsData === undefined && rsParity === undefined) return { uid, password, burst };
  if (rsData === undefined || rsParity === undefined)
    throw new SbxError('bad-argument', 'Give both --rs-data and --rs-parity.');
  return { uid, password, burst, shards: { dataShards: rsData, parityShards: rsParity } };
}
