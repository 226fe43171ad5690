import { sameBytes, toHex } from '../basics/bytes';
import { SbxError } from '../basics/errors';
import { type Task, taskOf } from '../basics/task';
import { CRC_AT, HEADER_SIZE, headerDistance, makeBlock, makeHeader } from '../format/block';
import { digestSize, type Hash, type HashName, parseHashName } from '../format/hashes';
import { editMetadata, type Metadata, type MetadataEdit, readMetadata } from '../format/metadata';
import { nameToBytes } from '../format/name-bytes';
import { nameText } from '../format/names';
import { toggleMask } from '../io/mask';
import type { Editable } from '../io/source';
import { open, type ReadOptions } from '../open';
import { assess } from '../recovery/assess';
import { ReadsDiffer } from '../recovery/fingerprints';
import { readContent } from '../recovery/read-content';
import type { Subject } from '../recovery/subject';
import { NEVER_INTO_EVIDENCE } from '../repair/refusals';
import { doubtAboutBurst } from '../survey/burst';
import type { Container } from '../survey/container';
import type { EditedOperand } from './runner/operands';
import { runJob } from './runner/run';

/** A value sets a field, and null removes it. */
export interface UpdateOptions extends ReadOptions {
  fileName?: string | null;
  containerName?: string | null;
  /** Hashes the content anew, once the old hash, if there is one, has confirmed it. */
  hash?: HashName | null;
  dryRun?: boolean;
  /** Is asked before anything is written, and may say no. */
  confirm?: (preview: UpdateReport) => boolean | Promise<boolean>;
}

export interface UpdateReport {
  changes: {
    field: 'fileName' | 'containerName' | 'hash';
    from: string | null;
    to: string | null;
  }[];
  /** Where the metadata copies lie, and whether each was valid before. */
  copies: { offset: number; wasValid: boolean }[];
}

interface UpdatePlan {
  container: Container;
  /** The new metadata block. */
  block: Uint8Array;
  /** The size that the file is to have. */
  size: number;
  report: UpdateReport;
}

async function rehash(subject: Subject, name: HashName, task: Task): Promise<Hash> {
  if (subject.container.unfinished) {
    throw new SbxError(
      'lost-content',
      'The encode never finished, and a new hash would make a part pass for the whole. Nothing was changed.',
    );
  }
  const read = await assess(subject, taskOf(task));
  const { outcome, policy, contentSize, fingerprints } = read.assessment;
  if (outcome === 'partial') {
    throw new SbxError(
      'lost-content',
      'The content is damaged, and a new hash would make it pass for good. Nothing was changed.',
    );
  }
  const container = {
    ...read.container,
    contentSize,
    hash: { name, digest: new Uint8Array(0) },
  };
  const pass = await readContent(container, policy, taskOf(task));
  if (pass.fingerprints.differingFrom(fingerprints).size > 0) throw new ReadsDiffer();
  return { name, digest: pass.digest! };
}

function listChanges(before: Metadata, edit: MetadataEdit): UpdateReport['changes'] {
  const text = (value?: Uint8Array | Hash | null): string | null =>
    !value
      ? null
      : value instanceof Uint8Array
        ? nameText(value)
        : `${value.name} ${toHex(value.digest)}`;
  return (['fileName', 'containerName', 'hash'] as const)
    .filter((field) => edit[field] !== undefined)
    .map((field) => ({ field, from: text(before[field]), to: text(edit[field]) }))
    .filter(({ from, to }) => from !== to);
}

/** The slots to write: all of them if they are sure, else only those that hold a valid copy. */
function slotsToWrite({ survey, container }: Subject): number[] {
  const { placement, layout, health } = container;
  const sure =
    placement.startsSource &&
    health.misplaced.without(layout.metadataSlotSet()).size === 0 &&
    !doubtAboutBurst(container.burstGuess);
  const free = (address: number): boolean =>
    address < placement.media.size &&
    !survey.containers.some((any) => any.placement.holdsValid(address, address + layout.blockSize));
  return layout
    .metadataSlots()
    .filter((slot) => placement.inSlot.has(slot) || (sure && free(placement.slotAddress(slot))));
}

/** Whether a valid block is this metadata, before or after some update. */
function isEditOf({ metadata }: Container, block: Uint8Array): boolean {
  const { contentSize, containerTime } = readMetadata(block);
  return (
    contentSize === metadata!.fields.contentSize && containerTime === metadata!.fields.containerTime
  );
}

/** The file's size without a spare copy, or part of one, that an interrupted update left at its end. */
async function sizeWithoutSpare(container: Container): Promise<number> {
  const { placement, layout, reader, setCount } = container;
  const { size } = reader.media;
  const end = placement.slotAddress(layout.slotCount(setCount));
  const header = makeHeader(container, 0);
  for (const start of [size - layout.blockSize, end]) {
    if (start < end || start >= size || size - start > layout.blockSize) continue;
    const block = await reader.block(start);
    if (placement.metadataSlots.has(start) && !isEditOf(container, block)) continue;
    const tail = block.subarray(0, Math.min(size - start, HEADER_SIZE));
    const whole = tail.length === HEADER_SIZE;
    if (
      whole
        ? headerDistance(tail, header) === 0
        : sameBytes(tail.subarray(0, CRC_AT), header.subarray(0, Math.min(tail.length, CRC_AT)))
    )
      return start;
  }
  return size;
}

/** One copy at a time, flushed, and never the last valid one without a spare at the file's end. */
async function applyUpdate(
  file: Editable,
  { container, block, size, report }: UpdatePlan,
): Promise<void> {
  const addresses = report.copies.map(({ offset }) => offset);
  const { placement, layout, reader } = container;
  const stored = toggleMask(block.slice(), layout.blockSize, reader.mask);
  const put = async (address: number): Promise<void> => {
    await file.write(address, stored);
    await file.flush();
  };
  const valid = addresses.filter((address) => placement.metadataSlots.has(address));
  const needsSpare = addresses.length === 1 && valid.length === 1;
  if (needsSpare) await put(size);
  for (const address of [...addresses.filter((at) => !valid.includes(at)), ...valid])
    await put(address);
  if (needsSpare || size < reader.media.size) await file.truncate(size);
  await file.flush();
}

/** Throws if the new metadata does not fit, before anything is read or written. */
async function planUpdate(subject: Subject, options: UpdateOptions): Promise<UpdatePlan> {
  const { container } = subject;
  const { metadata, placement } = container;
  if (placement.media.parts.some(({ source }) => source.evidence))
    throw new SbxError(
      'wrong-state',
      `${NEVER_INTO_EVIDENCE} Write a repaired copy, and edit that.`,
    );
  if (!container.isSplit && placement.media.parts.length > 1)
    throw new SbxError(
      'wrong-state',
      'Several sources are read together, and none of them is changed. Write a repaired copy, and edit that.',
    );
  if (container.isSplit) {
    throw new SbxError(
      'wrong-state',
      'The metadata of shards must stay alike, so it is not edited. Write a whole container, edit that, and split it.',
    );
  }
  if (placement.media.parts[0].undoneShift)
    throw new SbxError(
      'wrong-state',
      'The bytes of this file have moved. Write a repaired copy, and edit that.',
    );
  if (metadata?.condition !== 'valid') {
    throw new SbxError(
      'wrong-state',
      'There is no valid metadata block to update. If it is damaged, repair the container first.',
    );
  }
  const bytes = (text?: string | null): Uint8Array | null | undefined =>
    typeof text === 'string' ? nameToBytes(text) : text;
  const hashName = typeof options.hash === 'string' ? parseHashName(options.hash) : options.hash;
  const edit: MetadataEdit = {
    fileName: bytes(options.fileName),
    containerName: bytes(options.containerName),
    hash: hashName && { name: hashName, digest: new Uint8Array(digestSize(hashName)) },
  };
  editMetadata(metadata.block, edit);
  if (hashName) edit.hash = await rehash(subject, hashName, options);

  // Out of its slot, a copy that differs belongs to another encoding.
  const inUse = container.metadataVariants.find(({ block }) => block === metadata.block)!.addresses;
  const copies = new Set([
    ...slotsToWrite(subject).map((slot) => placement.slotAddress(slot)),
    ...inUse,
  ]);
  const trimmed = await sizeWithoutSpare(container);
  // The only copy is no spare, wherever it lies.
  const size = [...copies].some((address) => address < trimmed) ? trimmed : placement.media.size;
  const addresses = [...copies].filter((address) => address < size).sort((a, b) => a - b);
  const report = {
    changes: listChanges(metadata.fields, edit),
    copies: addresses.map((offset) => ({ offset, wasValid: placement.metadataSlots.has(offset) })),
  };
  const block = makeBlock(container, 0, editMetadata(metadata.block, edit));
  return { container, block, size, report };
}

/** Changes names or the hash in every metadata copy. Fields that it does not know are kept. */
export function update(file: EditedOperand, options: UpdateOptions): Promise<UpdateReport> {
  const job = { edited: file, editsContainer: true, options, mayRemoveFields: true };
  return runJob(job, async ({ edited }) => {
    const plan = await planUpdate(await open(edited.sources, 'look-at-file', options), options);
    const isAgreed = !options.dryRun && ((await options.confirm?.(plan.report)) ?? true);
    if (isAgreed) await edited.write((writable) => applyUpdate(writable, plan));
    return plan.report;
  });
}
