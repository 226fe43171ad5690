/** Where the content goes as a pass reads it. */
import { SbxError } from '../basics/errors';
import { settleAll } from '../basics/pipeline';
import { RangeSet } from '../basics/ranges';
import type { Phase } from '../basics/task';
import type { Sink } from '../io/source';
import { addPrints } from './fingerprints';
import type { GradedBytes } from './trust';

/** The content of one window. It is good until `take` settles. */
export interface ContentPiece extends GradedBytes {
  start: number;
  /** The part of `unsure` that has no bytes at all, and holds zeros. */
  absent: RangeSet;
  /** Equal for two pieces only if their content before this offset is. */
  fingerprint(end: number): number;
}

/** Takes the content of one pass, in order. Calls to `take` may overlap. */
export interface Receiver {
  phase: Phase;
  take(piece: ContentPiece): Promise<void>;
  /** If the size was not stored, it may differ from the one expected. */
  end(size: number): Promise<void>;
}

/**
 * Is called as each pass starts whose content is wanted. It voids what earlier passes gave, so the
 * bytes that a job ends up with are those of the pass that it reports on.
 */
export type Receive = (expectedSize: number) => Promise<Receiver>;

/** Writes the content to a sink, from `from` on. What has no bytes is skipped. */
export function intoSink(sink: Sink, from = 0): Receive {
  /** How far the passes so far have written, and the fingerprint of that. */
  let sent = { end: 0, print: 0 };
  return async () => {
    const earlier = sent;
    let printAgain = 0;
    sent = { end: 0, print: 0 };
    if (earlier.end > 0) await sink.truncate(0);
    return {
      phase: 'Decoding',
      take({ start, bytes, absent, fingerprint }) {
        const end = start + bytes.length;
        sent = { end, print: sink.isStream ? addPrints(sent.print, fingerprint(end)) : 0 };
        // A stream keeps what it was sent, so this pass may only go on from there if it has the same.
        if (sink.isStream && start < earlier.end) {
          printAgain = addPrints(printAgain, fingerprint(Math.min(end, earlier.end)));
          if (end >= earlier.end && printAgain !== earlier.print)
            throw new SbxError(
              'source-changed',
              'What has been sent reads otherwise the second time, and may be wrong.',
            );
        }
        return settleAll(
          [...absent.holes(start, end)].map(([first, last]) =>
            sink.write(first - from, bytes.subarray(first - start, last - start)),
          ),
        );
      },
      end: (size) => sink.truncate(size),
    };
  };
}
