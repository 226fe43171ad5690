/** What the operands and options of a job must look like. The jobs check the values themselves. */
import * as v from 'valibot';
import { requireValid, wholeNumber } from '../../basics/arguments';
import { isSurveyed } from '../../open';
import { isFileRef } from './operands';

const method = v.function();
const input = { name: v.string(), read: method };
const source = { ...input, size: wholeNumber() };
const sink = { write: method, truncate: method };

const CONTRACTS = {
  Input: v.object({ ...input, size: v.optional(wholeNumber()) }),
  Source: v.object(source),
  Sink: v.object(sink),
  Editable: v.object({ ...source, ...sink, flush: method }),
};

const text = v.optional(v.string());
const flag = v.optional(v.boolean());
const time = v.optional(v.number());
const callback = v.optional(method);
const object = v.optional(v.object({}));

const OPTIONS = v.object({
  signal: object,
  onProgress: callback,
  onNotice: callback,
  uid: text,
  password: text,
  shards: object,
  hash: text,
  fileName: text,
  containerName: text,
  fileTime: time,
  containerTime: time,
  metadata: flag,
  verify: flag,
  dryRun: flag,
  confirm: callback,
  container: object,
  journal: object,
  range: object,
  only: v.optional(v.picklist(['metadata', 'data'])),
  resume: object,
  save: callback,
});

/** In an update, null removes a field. */
const UPDATE_OPTIONS = v.object({
  ...OPTIONS.entries,
  hash: v.nullish(v.string()),
  fileName: v.nullish(v.string()),
  containerName: v.nullish(v.string()),
});

export function requireOptions(options: unknown, mayRemoveFields = false): void {
  requireValid('The options', mayRemoveFields ? UPDATE_OPTIONS : OPTIONS, options);
}

export function requireOperand(contract: keyof typeof CONTRACTS, operand: unknown): void {
  if (isFileRef(operand)) return;
  const name = `The ${contract} (a MemoryFile wraps bytes, and seqbox-inspector/node opens files)`;
  requireValid<unknown>(name, CONTRACTS[contract], operand);
}

export function requireOperands(contract: 'Source' | 'Sink', operands: unknown): void {
  if (contract === 'Source' && isSurveyed(operands)) return;
  const list = requireValid(`The ${contract}s`, v.array(v.unknown()), operands);
  for (const operand of list) requireOperand(contract, operand);
}
