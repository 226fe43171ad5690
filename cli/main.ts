#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { printable } from '../core/common';
import { version } from '../package.json';
import { commandLine } from './command-line';
import { addCalc } from './commands/calc';
import { addCat } from './commands/cat';
import { addCheck } from './commands/check';
import { addDecode } from './commands/decode';
import { addEncode } from './commands/encode';
import { addExtract } from './commands/extract';
import { addInspect } from './commands/inspect';
import { addList } from './commands/list';
import { addProtect } from './commands/protect';
import { addRebuild } from './commands/rebuild';
import { addRecover } from './commands/recover';
import { addRepair } from './commands/repair';
import { addRescue } from './commands/rescue';
import { addShow } from './commands/show';
import { addSort } from './commands/sort';
import { addSplit } from './commands/split';
import { addUpdate } from './commands/update';
import { EXIT } from './run';
import { toJson } from './terminal';

const json = process.argv.includes('--json');
const program = new Command('sbx')
  .description('Write, examine and recover SeqBox and EC-SeqBox containers.')
  .version(`sbx ${version}`)
  .exitOverride()
  .configureOutput({
    outputError: (text, write) =>
      json || write(`${text.trimEnd().split('\n').map(printable).join('\n')}\n`),
  })
  .addHelpText(
    'after',
    `
Examples:
  sbx protect photos.tar                 protect a file, as photos.tar.ecsbx
  sbx protect trip                       protect a folder, as trip.tar.ecsbx
  sbx extract trip.tar.ecsbx -o out      get its files back
  sbx inspect photos.tar.ecsbx           is it safe?
  sbx recover disk.img -o recovered/     get back every file in a disk image

Exit codes: 0 all is well, 1 bad arguments, 2 damage is left or the work failed.`,
  );

const commands = [
  addProtect,
  addInspect,
  addRecover,
  addList,
  addExtract,
  addRepair,
  addCheck,
  addEncode,
  addDecode,
  addCat,
  addSplit,
  addRebuild,
  addRescue,
  addShow,
  addSort,
  addUpdate,
  addCalc,
];
for (const add of commands) add(program);

// A closed pipe is noticed by whoever writes to it.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);

program.parseAsync(commandLine()).catch((error: unknown) => {
  if (!(error instanceof CommanderError)) throw error;
  if (error.exitCode === 0) return;
  if (json)
    process.stdout.write(
      toJson({ error: error.message.replace(/^error: /, ''), errorCode: 'bad-argument' }),
    );
  process.exitCode = EXIT.badArguments;
});
