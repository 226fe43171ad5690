/**
 * The runner does for every job what none should repeat. It checks the arguments, opens the sources,
 * refuses an output that is an input, keeps writers apart, and fails the job if a source changes
 * under it. It starts a job over whose reads differ. It names the outputs only once they are whole, marks a partial one, and cleans up.
 */
import { planOutdated, SbxError } from '../../basics/errors';
import { settleAll } from '../../basics/pipeline';
import { requireNotCancelled, type Task } from '../../basics/task';
import { type OpenFile, requireUnchanged } from '../../io/files';
import { type Editable, type Input, type Sink, type Source, withCompanions } from '../../io/source';
import { isSurveyed, type OpenSources, sourcesOf } from '../../open';
import { untilReadsAgree } from '../../recovery/fingerprints';
import { NEVER_INTO_EVIDENCE } from '../../repair/refusals';
import {
  type EditedOperand,
  type InputOperand,
  isFileRef,
  isOpened,
  type OutputOperand,
  type SourcesOperand,
} from './operands';
import { Outputs, requireApart } from './outputs';
import { requireOperand, requireOperands, requireOptions } from './schemas';
import { SourceOpener } from './sources';

/** A job names the operands that it has, and leaves the others out. */
interface Job {
  input?: InputOperand;
  sources?: SourcesOperand;
  edited?: EditedOperand;
  /** Whether `edited` is looked into as a source is. If it turns out to be evidence, it is only read. */
  editsContainer?: boolean;
  outputs?: readonly OutputOperand[];
  options: Task;
  /** Whether null may stand for a metadata field among the options. */
  mayRemoveFields?: boolean;
  /** Whether only their owner may read the outputs. */
  isPrivate?: boolean;
}

export interface Edited {
  /** For reading and planning, so that a job that finds nothing to do needs no right to write. */
  file: Source & Pick<OpenFile, 'ref'>;
  /** That file, or the container that was found in it. */
  sources: OpenSources;
  /** Locks the file for the length of `use`. Refuses if it has changed since it was opened. */
  write<T>(use: (file: Editable) => Promise<T>): Promise<T>;
}

/** The operands that the job named, open. */
interface Opened {
  input: Input;
  sources: OpenSources;
  edited: Edited;
  sinks: Sink[];
  /** Throws if a source has changed. The runner asks this last, unless a job that names files itself has. */
  requireUnchanged(): Promise<void>;
}

/** The objects that a job is writing to. Files on disk are locked by the file system as well. */
const inUse = new WeakSet<object>();

function requireWellFormed(job: Job): void {
  requireOptions(job.options, job.mayRemoveFields);
  if ('input' in job) requireOperand('Input', job.input);
  if ('sources' in job) requireOperands('Source', job.sources);
  if ('edited' in job && !isOpened(job.edited)) requireOperand('Editable', job.edited);
  if ('outputs' in job) requireOperands('Sink', job.outputs);
}

function editing(operand: EditedOperand, sources: OpenSources): Edited {
  const file: Edited['file'] = sourcesOf(sources)[0];
  const isOpenForWriting = !isFileRef(operand) && !isOpened(operand);
  return {
    file,
    sources,
    async write(use) {
      if (file.evidence)
        throw new SbxError('unsafe-repair', `${NEVER_INTO_EVIDENCE} Nothing was changed.`);
      if (isOpenForWriting || !file.ref) {
        await requireUnchanged(file);
        return use(file as Editable);
      }
      const writable = await file.ref.files.edit(file.ref.path);
      try {
        if (writable.stamp !== file.stamp) throw planOutdated();
        return await use(writable);
      } finally {
        await writable.close();
      }
    },
  };
}

async function openEdited(
  { options, editsContainer }: Job,
  edited: EditedOperand,
  opener: SourceOpener,
): Promise<OpenSources> {
  if (isOpened(edited)) return edited.opened;
  if (isFileRef(edited)) return opener.open([edited], { ...options, raw: !editsContainer });
  const { ref } = edited as Partial<OpenFile>;
  const [inside] = ref && editsContainer ? await opener.open([ref], options) : [];
  return [inside?.evidence ? inside : edited];
}

async function openOperands(job: Job, opener: SourceOpener): Promise<Partial<Opened>> {
  const { input, sources, edited, options } = job;
  return {
    input: isFileRef(input) ? await opener.openPlain(input) : input,
    sources: sources && (isSurveyed(sources) ? sources : await opener.open(sources, options)),
    edited: edited && editing(edited, await openEdited(job, edited, opener)),
  };
}

/** If a partial result is written under another name, the report gets that as its `path`. */
export async function runJob<Report>(
  job: Job,
  work: (opened: Opened) => Promise<Report>,
): Promise<Report> {
  requireWellFormed(job);
  const written = [job.edited ?? [], job.outputs ?? []].flat();
  if (written.some((operand) => inUse.has(operand)))
    throw new SbxError('busy', 'Another operation is writing this file. Wait for it to finish.');
  for (const operand of written) inUse.add(operand);

  const outputs = new Outputs(job.outputs ?? [], job.options);
  const opener = new SourceOpener();
  try {
    const opened = await openOperands(job, opener);
    const read = [opened.input ?? [], sourcesOf(opened.sources ?? [])].flat();
    const edited = opened.edited ? [opened.edited.file] : [];
    requireApart(edited, withCompanions(read));
    await outputs.open(withCompanions([...read, ...edited]), job.isPrivate);
    requireNotCancelled(job.options);
    if (!isOpened(job.edited)) for (const file of edited) await requireUnchanged(file);
    let asked: Promise<void> | undefined;
    const requireSame = (): Promise<void> => (asked ??= settleAll(read.map(requireUnchanged)));
    const { sinks } = outputs;
    const report = await untilReadsAgree(async (isRetry) => {
      if (isRetry) await settleAll([...read, ...edited].map(requireUnchanged));
      if (isRetry) await settleAll(sinks.map((sink) => sink.truncate(0)));
      return work({ ...opened, sinks, requireUnchanged: requireSame } as Opened);
    });
    await requireSame();
    const path = await outputs.commit((report as { outcome?: string })?.outcome === 'partial');
    return path === undefined ? report : { ...report, path };
  } catch (error) {
    await outputs.discard();
    throw error;
  } finally {
    for (const operand of written) inUse.delete(operand);
    await opener.close();
  }
}
