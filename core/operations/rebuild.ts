import type { Subject } from '../diagnosis/subject';
import { makeBlock, makeHeader, resemblesHeader } from '../format/block';
import { type Metadata, metadataSize, writeMetadata } from '../format/metadata';
import type { WindowBuffer } from '../erasure/window-buffer';
import type { Sink } from '../io/source';
import { type Assessment, acceptProven } from '../recovery/assessment';
import { Healer } from '../recovery/healer';
import { provenMetadata } from '../recovery/repair-plan';
import type { Container } from '../survey/container';
import type { Task } from '../task';
import { assessed, choose, type Origin } from './choose';
import { type RecoverReport, reportOutcome } from './recover';
import { rewrite } from './rewrite';
import { outputLayout, type SortOptions } from './sort';
import { containerTarget, type Target } from './targets';

/** Where the block as first written is not to be had: one that holds only what is known for sure. */
function metadataOfKnownFields(
  container: Container,
  assessment: Assessment,
): Uint8Array | undefined {
  const { metadata, layout } = container;
  const { dataShards, parityShards, payloadSize } = layout;
  const known: Metadata = {
    ...(metadata?.trust === 'overlong' && metadata.fields),
    ...(container.hash && { hash: container.hash }),
    ...(assessment.hash === 'match' && { contentSize: assessment.contentSize }),
    ...(parityShards > 0 && { dataShards, parityShards }),
  };
  for (const field of ['containerName', 'containerTime', 'fileTime', 'fileName'] as const) {
    if (metadataSize(known) > payloadSize) delete known[field];
  }
  return metadataSize(known) > 0
    ? makeBlock(container, 0, writeMetadata(known, payloadSize))
    : undefined;
}

/** A block that could not be put right is copied as it is, since a later try may get more from it. */
async function keepUnsureBlocks(container: Container, buffer: WindowBuffer): Promise<void> {
  const { placement, reader, layout } = container;
  const failures = buffer.failures.subarray(0, buffer.window.cells);
  for (let cell = failures.indexOf(1); cell >= 0; cell = failures.indexOf(1, cell + 1)) {
    const sequence = buffer.sequences[cell];
    const slot = layout.slotOf(sequence);
    for (const address of [...placement.validAddresses(slot), ...placement.likelyAddresses(slot)]) {
      await reader.read(address, buffer.cells(cell));
      if (!resemblesHeader(buffer.cells(cell), makeHeader(container, sequence))) continue;
      failures[cell] = 0;
      break;
    }
  }
}

/** Writes every block that can be had, healed. No guess is ever given a valid CRC. */
export async function rebuildTo(
  subject: Subject,
  target: Target,
  task: Task,
): Promise<RecoverReport> {
  const { container } = subject;
  const assessment = await assessed(subject, task);
  const healer = new Healer(container, assessment.policy, task);
  await rewrite(
    container,
    target,
    async (window, buffer) => {
      await healer.read(window, buffer);
      acceptProven(buffer, assessment);
      buffer.seal();
      await keepUnsureBlocks(container, buffer);
    },
    task,
  );
  const metadata =
    provenMetadata(container, assessment) ?? metadataOfKnownFields(container, assessment);
  if (metadata) await target.writeMetadata(metadata);
  return reportOutcome({ ...subject, assessment }, task);
}

/** Writes a whole container, in order and healed, from whatever the sources hold of it. */
export async function rebuild(
  origin: Origin,
  sink: Sink,
  options: SortOptions = {},
): Promise<RecoverReport> {
  const subject = await choose(origin, options);
  const { reader, setCount } = subject.container;
  const layout = outputLayout(subject.container, options.newBurst);
  const report = await rebuildTo(subject, containerTarget(sink, layout, reader.mask), options);
  await sink.truncate(layout.slotCount(setCount) * layout.blockSize);
  return report;
}
