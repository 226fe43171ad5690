import { type RecoverReport, reportOutcome } from '../diagnosis/recover-report';
import type { WindowBuffer } from '../erasure/window-buffer';
import { makeBlock, makeHeader, resemblesHeader } from '../format/block';
import { type Metadata, metadataSize, writeMetadata } from '../format/metadata';
import type { Sink } from '../io/source';
import { open, type ReadOptions } from '../open';
import { setsOtherEncodingApart } from '../recovery/read-policy';
import { type AssessedSubject, withContainer } from '../recovery/subject';
import { type LoadBlocks, TrustedBlocks } from '../recovery/trusted-blocks';
import type { OutputOperand, SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { type BlockWriter, containerWriter } from './shared/block-writer';
import { rewrite } from './shared/rewrite';
import { record, type Recording } from './shared/written';
import { outputLayout, type SortOptions } from './sort';

/** A metadata block with only the fields that are sure, for when the first one cannot be had. */
function metadataOfKnownFields({ container, assessment }: AssessedSubject): Uint8Array | undefined {
  const { metadata, layout } = container;
  const { dataShards, parityShards, payloadSize } = layout;
  const known: Metadata = {
    ...(metadata?.condition === 'overlong' && metadata.fields),
    ...(container.hash && { hash: container.hash }),
    ...(assessment.hash === 'match' && { contentSize: assessment.contentSize }),
    ...(parityShards > 0 && assessment.doubt !== 'shard-counts' && { dataShards, parityShards }),
  };
  for (const field of ['containerName', 'containerTime', 'fileTime', 'fileName'] as const) {
    if (metadataSize(known) > payloadSize) delete known[field];
  }
  return metadataSize(known) > 0
    ? makeBlock(container, 0, writeMetadata(known, payloadSize))
    : undefined;
}

/** A block that could not be put right is copied as it is, since a later try may get more from it. */
async function keepUntrustedBlocks(
  { container, assessment }: AssessedSubject,
  buffer: WindowBuffer,
): Promise<void> {
  const { placement, reader, layout } = container;
  const isSetApart = setsOtherEncodingApart(container, assessment.policy);
  for (const cell of buffer.failedCells()) {
    const sequence = buffer.sequences[cell];
    const slot = layout.slotOf(sequence);
    // In the copy, a block of another encoding could no longer be told by where it lies.
    const addresses = isSetApart
      ? [placement.slotAddress(slot)]
      : [...placement.validAddresses(slot), ...placement.likelyAddresses(slot)];
    for (const address of addresses) {
      // In the copy, nothing would show that its valid CRC was found by trial.
      if (reader.media.guessed.has(address)) continue;
      await reader.read(address, buffer.cells(cell));
      if (!resemblesHeader(buffer.cells(cell), makeHeader(container, sequence))) continue;
      buffer.failures[cell] = 0;
      break;
    }
  }
}

/** Writes every block that can be had, healed. No guess is ever given a valid CRC. Returns the subject as it was read. */
export async function writeHealed(
  subject: AssessedSubject,
  writer: BlockWriter,
  task: ReadOptions,
): Promise<AssessedSubject> {
  const { container, assessment } = subject;
  const changes = await TrustedBlocks.whileChecking(subject, task, (load) => {
    const fill: LoadBlocks = async (window, buffer) => {
      await load(window, buffer);
      buffer.seal();
      await keepUntrustedBlocks(subject, buffer);
    };
    return rewrite(container, writer, fill, task);
  });
  const metadata = assessment.grades.metadata ?? metadataOfKnownFields(subject);
  if (metadata) await writer.writeMetadata(metadata);
  const asRead = { ...subject, ...withContainer(subject, changes.applied()) };
  task.onRead?.(asRead);
  return asRead;
}

export async function writeRepairedCopy(
  subject: AssessedSubject,
  sink: Sink,
  options: SortOptions,
): Promise<AssessedSubject> {
  const { reader, setCount } = subject.container;
  const layout = outputLayout(subject.container, options.newBurst);
  const asRead = await writeHealed(subject, containerWriter(sink, layout, reader.mask), options);
  await sink.truncate(layout.slotCount(setCount) * layout.blockSize);
  return asRead;
}

/** Writes a whole container, in order and healed, from whatever the sources hold of it. */
export async function repairCopy(
  sources: SourcesOperand,
  output: OutputOperand,
  options: SortOptions & Recording = {},
): Promise<RecoverReport> {
  let subject!: AssessedSubject;
  const report = await runJob({ sources, outputs: [output], options }, async (opened) => {
    const found = await open(opened.sources, 'content', options);
    subject = await writeRepairedCopy(found, opened.sinks[0], options);
    return reportOutcome(subject, options);
  });
  record(options, subject, 'container', output, report.path);
  return report;
}
