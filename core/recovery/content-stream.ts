/**
 * Lets a parser read the content while a pass hashes it, so that both see the same bytes and the drive
 * is read once. The pass hands over pieces, and waits until the parser has moved past each. So the
 * parser can only go forward.
 */
import { RangeSet } from '../basics/ranges';
import type { Phase } from '../basics/task';
import type { Assessment } from './assessment';
import { ContentView } from './content-view';
import type { GradedReader } from './range-reader';
import type { ContentPiece, Receiver } from './receiver';
import type { GradedBytes } from './trust';

/** The pass was given up, or the parser went back. Either way the parser's work is void. */
class Abandoned extends Error {}

export class ContentStream<Result> implements Receiver, GradedReader {
  readonly unit = 1;
  private readonly waiting: { piece: ContentPiece; release(): void }[] = [];
  /** What the pass has not trusted on the way. */
  private readonly unsure = new RangeSet();
  private readonly parsing: Promise<Result | undefined>;
  private wake?: () => void;
  private failure?: unknown;
  private isParsing = true;
  private isOver = false;

  constructor(
    readonly size: number,
    readonly phase: Phase,
    parse: (view: ContentView) => Promise<Result>,
  ) {
    this.parsing = parse(new ContentView(this))
      .catch((error: unknown) => void (error instanceof Abandoned || (this.failure = error)))
      .finally(() => {
        this.isParsing = false;
        for (const { release } of this.waiting.splice(0)) release();
      });
  }

  async take(piece: ContentPiece): Promise<void> {
    for (const range of piece.unsure.within(0, this.size)) this.unsure.add(...range);
    if (this.isParsing) {
      await new Promise<void>((release) => {
        this.waiting.push({ piece, release });
        this.wake?.();
      });
    }
    if (this.failure) throw this.failure;
  }

  /** Waits for the parser, which gets no further pieces. It may be called again, and never throws. */
  async end(): Promise<void> {
    this.isOver = true;
    this.wake?.();
    await this.parsing;
  }

  /** The parser's result, unless the hash or a doubt has changed the grades that it went by. */
  async resultUnder({ contentSize, lost }: Assessment): Promise<Result | undefined> {
    const result = await this.parsing;
    if (this.failure) throw this.failure;
    const final = new RangeSet(new RangeSet(lost).within(0, contentSize));
    const isAsGraded = final.size === this.unsure.size && final.without(this.unsure).size === 0;
    return isAsGraded && contentSize === this.size ? result : undefined;
  }

  async read(position: number, into: Uint8Array): Promise<GradedBytes> {
    const end = Math.max(position, Math.min(position + into.length, this.size));
    for (let at = position; at < end;) {
      const { start, bytes } = await this.nextPiece();
      if (at < start) throw new Abandoned();
      const part = bytes.subarray(at - start, end - start);
      into.set(part, at - position);
      at += part.length;
      if (start + bytes.length <= at) this.waiting.shift()!.release();
    }
    const unsure = new RangeSet(this.unsure.within(position, end));
    return { bytes: into.subarray(0, end - position), unsure };
  }

  private async nextPiece(): Promise<ContentPiece> {
    while (this.waiting.length === 0) {
      if (this.isOver) throw new Abandoned();
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    return this.waiting[0].piece;
  }
}
