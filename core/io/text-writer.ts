import type { Sink } from './source';

const BATCH_CHARACTERS = 1 << 18;

/** Writes text as UTF-8 from the start of a sink on, so that no document has to fit in one string. */
export class TextWriter {
  private pending = '';
  private position = 0;

  constructor(private readonly sink: Sink) {}

  async write(pieces: Iterable<string>): Promise<void> {
    for (const piece of pieces) {
      this.pending += piece;
      if (this.pending.length >= BATCH_CHARACTERS) await this.flush();
    }
  }

  async flush(): Promise<void> {
    const bytes = new TextEncoder().encode(this.pending);
    this.pending = '';
    await this.sink.write(this.position, bytes);
    this.position += bytes.length;
  }
}
