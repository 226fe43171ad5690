/** Faults that reach all through a file are undone below the survey, which then sees a plain container. */
import type { Task } from '../../basics/task';
import type { Media, Part } from '../../io/media';
import type { Source } from '../../io/source';
import { undoLineEnds } from './line-ends';
import { undoShortBlocks } from './short-blocks';

/** This many blocks of a source are tried for added CRs. Each may have other damage too. */
const MOST_PROBED = 16;

/** Notes where a scan finds damage, so that sources without any cost nothing more. */
export class ShiftFinder {
  private readonly damaged = new Map<Part, number[]>();

  constructor(
    private readonly media: Media,
    private readonly mask?: Uint8Array,
  ) {}

  noteDamaged(address: number): void {
    const part = this.media.partAt(address);
    const offsets = this.damaged.get(part) ?? [];
    if (offsets.length < MOST_PROBED) this.damaged.set(part, [...offsets, address - part.start]);
  }

  /** The sources with their faults undone. Undefined if none has such a fault. */
  async undoShifts(task: Task): Promise<Source[] | undefined> {
    const { media, mask } = this;
    const sources: Source[] = [];
    for (const part of media.parts) {
      const { source } = part;
      sources.push(
        (mask && (await undoShortBlocks(source, mask, task))) ??
          (await undoLineEnds(source, this.damaged.get(part) ?? [], mask, task)) ??
          source,
      );
    }
    return sources.some((source, i) => source !== media.parts[i].source) ? sources : undefined;
  }
}
