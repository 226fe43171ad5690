import { requireKind, SbxError } from '../errors';
import { type NewFile, requireUnchanged } from '../io/files';
import type { Editable, Input, Sink, Source } from '../io/source';
import { requireNotCancelled, type Task } from '../task';
import { printable } from '../text';
import { requireContract, requireOptions } from './arguments';

/** What one call works on. */
interface Operands {
  inputs: readonly Input[];
  sources: readonly Source[];
  edited: readonly Editable[];
  outputs: readonly Sink[];
  /** Outputs that are of use even if the call fails. */
  journals: readonly Sink[];
  options: Task;
  /** Options that may be null. */
  removable: string[];
}

const NONE = {
  inputs: [],
  sources: [],
  edited: [],
  outputs: [],
  journals: [],
  options: {},
  removable: [],
};

const inUse = new WeakSet<object>();

/** Files on disk say which one they are, or would replace. */
function identityOf(file: object): unknown {
  return (file as { identity?: string }).identity ?? file;
}

function requireWellFormed(operands: Operands): void {
  const { inputs, sources, edited, outputs, journals } = operands;
  requireOptions(operands.options, operands.removable);
  requireKind('The sources', sources, 'array');
  requireKind('The sinks', outputs, 'array');
  for (const input of inputs) requireContract('Input', input);
  for (const source of sources) requireContract('Source', source);
  for (const file of edited) requireContract('Editable', file);
  for (const sink of [...outputs, ...journals]) requireContract('Sink', sink);
}

function requireFreshSinks(sinks: Sink[], read: Input[]): void {
  const identities = new Set(sinks.map(identityOf));
  const both = read.find((file) => identities.has(identityOf(file)));
  if (both) {
    throw new SbxError(
      'output-is-input',
      `${printable(both.name)} is an input and an output. Choose another output.`,
    );
  }
  if (identities.size < sinks.length)
    throw new SbxError('bad-argument', 'One sink is given twice. Each output needs its own.');
  if (sinks.some((sink) => (sink as Partial<Source>).size))
    throw new SbxError('bad-argument', 'A sink must start empty. Truncate it, or make another.');
}

/** Gives a library call the care for files that `withCreated` gives a command. */
export async function guarded<T>(given: Partial<Operands>, work: () => Promise<T>): Promise<T> {
  const operands: Operands = { ...NONE, ...given };
  requireWellFormed(operands);
  const { inputs, sources, edited, outputs, journals } = operands;
  const written = [...edited, ...outputs, ...journals];
  if (written.some((file) => inUse.has(file)))
    throw new SbxError('busy', 'Another operation is writing this file. Wait for it to finish.');

  for (const file of written) inUse.add(file);
  try {
    requireFreshSinks([...outputs, ...journals], [...inputs, ...sources, ...edited]);
    requireNotCancelled(operands.options);
    for (const file of edited) await requireUnchanged(file);
    const result = await work();
    for (const file of [...inputs, ...sources]) await requireUnchanged(file);
    return result;
  } catch (error) {
    await Promise.allSettled(outputs.map(async (sink) => (sink as Partial<NewFile>).discard?.()));
    throw error;
  } finally {
    for (const file of written) inUse.delete(file);
  }
}
