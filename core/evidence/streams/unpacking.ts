import { createCRC32, type IHasher } from 'hash-wasm';
import { isBlank, viewOf } from '../../basics/bytes';
import { formatOffset } from '../../basics/text';
import {
  type Decoder,
  deflateDecoder,
  type Step,
  stepsOver,
  xzDecoder,
  zstdDecoder,
} from './decoders';
import type { Reader } from './reader';

/** A stream cannot be followed any further. The message is a clause, such as "is cut short". */
export class Broken extends Error {}

/** The stream is sound, but asks for more than its decoder can do. */
export class Unsupported extends Broken {}

export const cutShort = (): Broken => new Broken('is cut short');
export const corrupt = (): Broken => new Broken('is corrupt');

const DECODERS = {
  deflate: () => deflateDecoder('inflate'),
  deflate64: () => deflateDecoder('inflate9'),
  xz: xzDecoder,
  zstd: zstdDecoder,
};
export type Method = keyof typeof DECODERS;

/** The largest windows are those of `xz -9` and `zstd --ultra -22`. */
const BEYOND: Record<string, string> = {
  'xz large-window': 'needs a dictionary above the limit of 64 MiB',
  'xz unknown-option': 'has a filter besides LZMA2',
  'zstd large-window': 'needs a window above the limit of 128 MiB',
  'zstd unknown-option': 'needs the dictionary that it was made with',
};

function failure(method: Method, state: Step['state']): Broken {
  const beyond = BEYOND[`${method} ${state}`];
  return beyond ? new Unsupported(beyond) : corrupt();
}

/** So many flaws of one stream are told. */
const MOST_FLAWS = 20;

/** One pass over a compressed stream: where its bytes come from and go, and what was wrong with it. */
export class Unpacking {
  /** How many bytes have come out. */
  size = 0;
  /** Clauses that follow the name of the file. */
  readonly flaws: string[] = [];
  /** The name of an archive's member, until its first bytes come out. */
  memberName?: string;
  private check?: IHasher;
  private readonly hashers = new Map<unknown, IHasher>();
  private readonly decoders = new Map<Method, Decoder>();

  constructor(
    readonly reader: Reader,
    private readonly write: (bytes: Uint8Array, startedMember?: string) => Promise<void>,
  ) {}

  readonly emit = async (bytes: Uint8Array): Promise<void> => {
    if (bytes.length === 0) return;
    const { memberName } = this;
    this.memberName = undefined;
    this.check?.update(bytes);
    this.size += bytes.length;
    await this.write(bytes, memberName);
  };

  noteFlaw(clause: string): void {
    if (this.flaws.length < MOST_FLAWS) this.flaws.push(clause);
    else this.flaws[MOST_FLAWS] = 'has more flaws, which are not listed';
  }

  /** `start` is where the bytes that the checksum covers began to come out. */
  noteBadChecksum(start: number, where = ''): void {
    const range = `from ${formatOffset(start)} to ${formatOffset(this.size)}`;
    this.noteFlaw(
      `fails its checksum${where}, so some of the bytes inside, ${range}, may be wrong`,
    );
  }

  /** One of each kind serves the whole pass, since a file may have millions of members. */
  async hasher(create: () => Promise<IHasher>): Promise<IHasher> {
    if (!this.hashers.has(create)) this.hashers.set(create, await create());
    return this.hashers.get(create)!;
  }

  /** Returns the digest of what `work` emits, if there is a hasher. */
  async withDigest(
    hasher: IHasher | undefined,
    work: () => Promise<void>,
  ): Promise<Uint8Array | undefined> {
    this.check = hasher?.init();
    await work();
    return hasher?.digest('binary');
  }

  async withCrc(work: () => Promise<void>): Promise<number> {
    return viewOf((await this.withDigest(await this.hasher(createCRC32), work))!).getUint32(0);
  }

  /** The next bytes of the input, good until it is read again. */
  async take(count: number): Promise<DataView> {
    const bytes = await this.reader.peek(count);
    this.reader.advance(Math.min(count, bytes.length));
    if (bytes.length < count) throw cutShort();
    return viewOf(bytes.subarray(0, count));
  }

  async skip(count: number): Promise<void> {
    if (!(await this.reader.pass(count))) throw cutShort();
  }

  /** Tapes and xz pad a stream with zeros. */
  async skipZeros(): Promise<void> {
    for (let bytes; (bytes = await this.reader.peek())[0] === 0;)
      this.reader.advance(isBlank(bytes) ? bytes.length : bytes.findIndex((byte) => byte !== 0));
  }

  /** Emits one stream, and leaves the reader at its end. No input is taken from `limit` on. */
  async decode(method: Method, limit = Infinity): Promise<void> {
    const { reader, size } = this;
    const decoder = await this.start(method);
    for (;;) {
      const input = (await reader.peek()).subarray(0, limit - reader.position);
      const { consumed, output, state } = decoder.step(input);
      reader.advance(consumed);
      await this.emit(output);
      if (state === 'end') return;
      if (state === 'bad-checksum') return this.noteBadChecksum(size);
      if (state === 'more' && consumed + output.length > 0) continue;
      if (state === 'more' && input.length === 0 && reader.position < limit) throw cutShort();
      throw failure(method, state);
    }
  }

  /** For a stream whose frame the caller reads. The function emits all that its bytes give. */
  async feeder(method: Method): Promise<(bytes: Uint8Array) => Promise<void>> {
    const decoder = await this.start(method);
    return async (bytes) => {
      for (const { output, state } of stepsOver(decoder, bytes)) {
        await this.emit(output);
        if (state !== 'more') throw failure(method, state);
      }
    };
  }

  private async start(method: Method): Promise<Decoder> {
    const decoder = this.decoders.get(method) ?? (await DECODERS[method]());
    this.decoders.set(method, decoder);
    decoder.reset();
    return decoder;
  }
}
