import * as v from 'valibot';
import { requireValid } from '../basics/arguments';
import type { Range } from '../basics/ranges';
import type { Task } from '../basics/task';
import { evidenceFindings } from '../diagnosis/evidence-findings';
import type { Finding } from '../diagnosis/finding';
import { blockSizeOf, parseUid } from '../format/block';
import type { FileRef } from '../io/files';
import { Media } from '../io/media';
import type { Source } from '../io/source';
import { sourcesOf } from '../open';
import { scan } from '../survey/scan';
import { runJob } from './runner/run';

/** How far a rescue has come. Everything counted here has been handed to `append`. */
export interface RescueProgress {
  /** From the start of the range. */
  bytes: number;
  metadataBlocks: number;
  dataBlocks: number;
}

export interface RescueOptions extends Task {
  /** Only blocks that start in this range of the source. */
  range?: Range;
  uid?: string;
  only?: 'metadata' | 'data';
  resume?: RescueProgress;
  /** Called whenever a later run could resume from there, and after a cancel too. */
  save?: (progress: RescueProgress) => Promise<void>;
}

export interface RescueReport extends RescueProgress {
  /** The containers that got blocks in this run. */
  uids: string[];
  unreadable: Range[];
  /** What concerns the sources as evidence, such as a missing segment. */
  findings: Finding[];
}

/** Blocks wait in memory up to this, so that a thousand interleaved containers make few writes. */
const BATCH = 16 << 20;
/** With few containers they are handed over sooner, once there is this much for each. */
const PER_CONTAINER = 1 << 20;
/** The scan adds at most this much before it next lets blocks be handed over. */
const SCAN_STEP = 2 << 20;
/** Where no blocks are found, progress is still saved after so many bytes. */
const SAVE_DISTANCE = 256 << 20;

type Append = (uid: string, blocks: Uint8Array[]) => Promise<void>;

async function handOverBlocks(
  source: Source,
  append: Append,
  options: RescueOptions,
): Promise<RescueReport> {
  const [from, to] = options.range ?? [0, source.size];
  const wanted = options.uid === undefined ? undefined : parseUid(options.uid);
  const progress = { bytes: 0, metadataBlocks: 0, dataBlocks: 0, ...options.resume };
  const media = new Media([source]);
  const uids = new Set<string>();
  const waiting = new Map<string, Uint8Array[]>();
  // One arena is being written out while the other fills.
  const arenaSize = Math.min(BATCH, source.size) + SCAN_STEP;
  const arenas = [new Uint8Array(arenaSize), new Uint8Array(arenaSize)];
  let filled = 0;
  let savedAt = progress.bytes;
  let writing: Promise<void> = Promise.resolve();

  function keep(uid: string, blocks: Uint8Array): void {
    const copy = arenas[0].subarray(filled, (filled += blocks.length));
    copy.set(blocks);
    if (!waiting.get(uid)?.push(copy)) waiting.set(uid, [copy]);
    uids.add(uid);
  }

  async function flush(): Promise<void> {
    await writing;
    const [batch, reached] = [[...waiting], { ...progress }];
    waiting.clear();
    arenas.reverse();
    [filled, savedAt] = [0, progress.bytes];
    writing = (async () => {
      for (const [uid, blocks] of batch) await append(uid, blocks);
      await options.save?.(reached);
    })();
    writing.catch(() => undefined);
  }

  try {
    await scan(
      media,
      {
        valid(_address, { uid, version }, sequences, blocks) {
          const size = blockSizeOf(version);
          const copies = sequences.includes(0)
            ? sequences.filter((sequence) => sequence === 0).length
            : 0;
          progress.metadataBlocks += copies;
          progress.dataBlocks += sequences.length - copies;
          if (wanted && uid !== wanted) return;
          if (!options.only) return keep(uid, blocks);
          sequences.forEach((sequence, i) => {
            if ((sequence === 0) === (options.only === 'metadata'))
              keep(uid, blocks.subarray(i * size, (i + 1) * size));
          });
        },
        async reached(address) {
          progress.bytes = address - from;
          if (
            filled >= Math.min(BATCH, (1 + waiting.size) * PER_CONTAINER) ||
            progress.bytes - savedAt >= SAVE_DISTANCE
          )
            await flush();
        },
      },
      { signal: options.signal, onProgress: options.onProgress, from: from + progress.bytes, to },
    );
  } finally {
    await flush();
    await writing;
  }
  const findings = evidenceFindings([source]);
  return { ...progress, uids: [...uids], unreadable: [...media.unreadable], findings };
}

/** Hands every valid block, as found, to `append`. The blocks are only good until it resolves. */
export async function rescue(
  source: Source | FileRef,
  append: Append,
  options: RescueOptions = {},
): Promise<RescueReport> {
  requireValid('append', v.function(), append);
  return runJob({ sources: [source], options }, ({ sources }) =>
    handOverBlocks(sourcesOf(sources)[0], append, options),
  );
}
