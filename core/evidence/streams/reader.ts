import type { Task } from '../../basics/task';
import { type Input, readFully } from '../../io/source';

const BUFFER_SIZE = 1 << 20;

/** Reads an input once, in order, with room to look ahead. */
export class Reader {
  /** How many bytes have been taken. */
  position = 0;
  private readonly buffer = new Uint8Array(BUFFER_SIZE);
  private ahead = this.buffer.subarray(0, 0);
  private hasEnded = false;
  private onRead?: (bytes: Uint8Array) => Promise<void>;

  /** `beforeRead` lets input that gives no output be reported and cancelled too. */
  constructor(
    private readonly input: Input,
    private readonly task: Task,
    private readonly beforeRead: () => Promise<void>,
  ) {}

  /** The next bytes, good until the next peek. There are fewer than `least` only at the end. */
  async peek(least = 1): Promise<Uint8Array> {
    const { buffer, ahead } = this;
    if (ahead.length >= least || this.hasEnded) return ahead;
    await this.beforeRead();
    buffer.set(ahead);
    const free = buffer.subarray(ahead.length);
    const count = await readFully(this.input, this.position + ahead.length, free, this.task);
    this.hasEnded = count < free.length;
    await this.onRead?.(free.subarray(0, count));
    return (this.ahead = buffer.subarray(0, ahead.length + count));
  }

  /** From here on, `onRead` sees every byte once, as it arrives. */
  async tee(onRead: (bytes: Uint8Array) => Promise<void>): Promise<void> {
    await (this.onRead = onRead)(this.ahead);
  }

  /** Takes bytes that a peek has shown. */
  advance(count: number): void {
    this.ahead = this.ahead.subarray(count);
    this.position += count;
  }

  /** Takes `count` bytes and hands them to `use`. Returns false if the input ends first. */
  async pass(count: number, use?: (bytes: Uint8Array) => Promise<void> | void): Promise<boolean> {
    for (const end = this.position + count; this.position < end;) {
      const bytes = (await this.peek()).subarray(0, end - this.position);
      if (bytes.length === 0) return false;
      this.advance(bytes.length);
      await use?.(bytes);
    }
    return true;
  }

  /**
   * Takes the bytes before the first `byte` at which `isWanted` holds, and hands them to `use`.
   * `isWanted` can see `length` bytes, unless the input ends. Returns false if there is no such place.
   */
  async passUntil(
    { byte, length }: { byte: number; length: number },
    isWanted: (bytes: Uint8Array, position: number) => boolean,
    use?: (bytes: Uint8Array) => Promise<void>,
  ): Promise<boolean> {
    for (let bytes; (bytes = await this.peek(length)).length > 0;) {
      const end = bytes.length < length ? bytes.length : bytes.length - length + 1;
      let at = bytes.indexOf(byte);
      while (at >= 0 && at < end && !isWanted(bytes.subarray(at), this.position + at))
        at = bytes.indexOf(byte, at + 1);
      const isFound = at >= 0 && at < end;
      await this.pass(isFound ? at : end, use);
      if (isFound) return true;
    }
    return false;
  }
}
