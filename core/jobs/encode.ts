import { requireInteger } from '../basics/arguments';
import { toHex } from '../basics/bytes';
import { WindowBuffer } from '../erasure/window-buffer';
import { type Identity, makeBlock, PADDING, parseUid, randomUid } from '../format/block';
import { digestSize, type HashName, parseHashName } from '../format/hashes';
import { type Metadata, metadataSize, writeMetadata } from '../format/metadata';
import { nameToBytes } from '../format/name-bytes';
import type { SetWindow } from '../format/window';
import { createHasher, type Hasher } from '../io/hasher';
import { shrank } from '../io/media';
import { type Input, readFully } from '../io/source';
import { inPipeline } from '../basics/pipeline';
import { checkpoint, type Task } from '../basics/task';
import {
  layoutFor,
  planProtection,
  type Protection,
  type ProtectionOptions,
  requireContentFits,
} from './plan-protection';
import type { InputOperand, OutputOperand } from './runner/operands';
import { runJob } from './runner/run';
import { containerWriter, type BlockWriter } from './shared/block-writer';

export interface EncodeOptions extends ProtectionOptions, Task {
  /** 12 hex digits. Random by default. */
  uid?: string;
  hash?: HashName;
  fileName?: string;
  containerName?: string;
  /** Seconds since 1970. The container's time is now by default. */
  fileTime?: number;
  containerTime?: number;
}

export interface EncodeReport extends Protection {
  uid: string;
  hash: { name: HashName; digest: string } | null;
}

function wholeSeconds(name: string, time: number): number {
  requireInteger(name, Math.floor(time), Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  return Math.floor(time);
}

/** The metadata before the content is read: of its final length, with a blank hash. */
function draftMetadata(options: EncodeOptions): Required<Pick<Metadata, 'hash'>> & Metadata {
  const { dataShards, parityShards } = layoutFor(options);
  const name = parseHashName(options.hash ?? 'sha256');
  const bytes = (text?: string): Uint8Array | undefined =>
    text === undefined ? undefined : nameToBytes(text);
  return {
    fileName: bytes(options.fileName),
    containerName: bytes(options.containerName),
    contentSize: 0,
    fileTime:
      options.fileTime === undefined ? undefined : wholeSeconds('fileTime', options.fileTime),
    containerTime: wholeSeconds('containerTime', options.containerTime ?? Date.now() / 1000),
    hash: { name, digest: new Uint8Array(digestSize(name)) },
    ...(parityShards > 0 && { dataShards, parityShards }),
  };
}

export function metadataFits(options: EncodeOptions): boolean {
  return metadataSize(draftMetadata(options)) <= layoutFor(options).payloadSize;
}

/** Returns the content's size. */
async function writeSets(
  input: Input,
  identity: Identity,
  writer: BlockWriter,
  hasher: Hasher | undefined,
  task: Task,
): Promise<number> {
  const { layout } = writer;
  const sets = input.size === undefined ? Infinity : layout.setCount(input.size);
  const buffers = await WindowBuffer.forPipeline(identity, layout, sets);
  let size = 0;
  let ended = false;

  function* windows(): Generator<SetWindow> {
    for (const window of buffers[0].windows(0, sets)) {
      if (ended) return;
      yield window;
    }
  }

  await inPipeline(windows(), buffers, async (planned, buffer, inTurn) => {
    const start = planned.firstSet * layout.setContent;
    const wanted = Math.min(planned.sets * layout.setContent, (input.size ?? Infinity) - start);
    const read = (): Promise<number> =>
      readFully(input, start, buffer.content.subarray(0, wanted), task);
    const readAhead = input.size === undefined ? undefined : await read();
    const length = await inTurn(async () => {
      const count = readAhead ?? (ended ? 0 : await read());
      if (count < wanted && input.size !== undefined)
        throw shrank({ name: input.name, size: input.size }, start + count);
      ended = count < wanted;
      requireContentFits(layout, (size += count));
      await hasher?.update(buffer.content.subarray(0, count));
      return count;
    });

    // A stream may end anywhere in the planned window, and what it filled can take two.
    const filled = layout.setCount(length);
    buffer.content.fill(PADDING, length, filled * layout.setContent);
    for (const window of buffer.windows(planned.firstSet, planned.firstSet + filled)) {
      buffer.moveTo(window);
      buffer.scatter((window.firstSet - planned.firstSet) * layout.setContent);
      buffer.computeParity();
      buffer.seal();
      await writer.writeBlocks(buffer);
    }
    await checkpoint(task, { phase: 'Encoding', done: size, total: input.size ?? Infinity });
  });
  return size;
}

/** The metadata is written last, so that an interrupted run never looks finished. */
export async function encodeTo(
  input: Input,
  writer: BlockWriter,
  options: EncodeOptions,
): Promise<EncodeReport> {
  const { layout } = writer;
  const identity = {
    version: layout.version,
    uid: options.uid === undefined ? randomUid() : parseUid(options.uid),
  };
  const metadata = layout.metadataCopies > 0 ? draftMetadata(options) : undefined;
  if (metadata) writeMetadata(metadata, layout.payloadSize);
  requireContentFits(layout, input.size ?? 0);

  const hasher = metadata && (await createHasher(metadata.hash.name, input.size ?? Infinity));
  try {
    const contentSize = await writeSets(input, identity, writer, hasher, options);
    const report = { ...planProtection(contentSize, options), uid: identity.uid };
    if (!metadata || !hasher) return { ...report, hash: null };
    const hash = { name: metadata.hash.name, digest: await hasher.digest() };
    await writer.writeMetadata(
      makeBlock(identity, 0, writeMetadata({ ...metadata, contentSize, hash }, layout.payloadSize)),
    );
    return { ...report, hash: { name: hash.name, digest: toHex(hash.digest) } };
  } finally {
    hasher?.close();
  }
}

/** Writes a container. */
export function encode(
  input: InputOperand,
  output: OutputOperand,
  options: EncodeOptions = {},
): Promise<EncodeReport> {
  return runJob({ input, outputs: [output], options }, (opened) =>
    encodeTo(opened.input, containerWriter(opened.sinks[0], layoutFor(options)), options),
  );
}
