/**
 * The decompressors: zlib, XZ Embedded and libzstd, each built as WebAssembly by its npm package.
 * The packages' own wrappers drop what came before an error and do not say where a stream ended, so
 * the modules are driven here. Each decoder has its own memory, which is freed with it.
 */
import { xz, zlib, zstd } from '../../kernel/generated/decompressors';
import { decodeBase64 } from '../../kernel/workspace';
import { inflate } from '../inflate';

export interface Step {
  consumed: number;
  /** Good until the next step. */
  output: Uint8Array;
  /** After `bad-checksum` the stream is over, as after `end`. */
  state: 'more' | 'end' | 'bad-checksum' | 'corrupt' | 'large-window' | 'unknown-option';
}

export interface Decoder {
  /** Starts a stream. */
  reset(): void;
  /** With no input, it gives what it still holds. */
  step(input: Uint8Array): Step;
}

/** Gives the decoder all of `bytes`, step by step, until it needs more or the stream is over. */
export function* stepsOver(decoder: Decoder, bytes: Uint8Array): Generator<Step> {
  for (let at = 0; ;) {
    const step = decoder.step(bytes.subarray(at));
    yield step;
    if (step.state !== 'more' || step.consumed + step.output.length === 0) return;
    at += step.consumed;
  }
}

/** The C functions of a module. Every argument and result is a 32-bit integer. */
type Functions = Record<string, (...values: number[]) => number>;

const BUFFER_SIZE = 256 << 10;
const LARGEST_MODULE = 128 << 10;
const modules = new Map<string, Promise<WebAssembly.Module>>();

async function instantiate(base64: string): Promise<[Functions, WebAssembly.Memory]> {
  if (!modules.has(base64)) {
    const { bytes } = inflate(decodeBase64(base64), 'raw', LARGEST_MODULE)!;
    modules.set(base64, WebAssembly.compile(bytes.slice()));
  }
  const env = { emscripten_notify_memory_growth: (): void => undefined };
  const { exports } = await WebAssembly.instantiate(await modules.get(base64)!, { env });
  return [exports as Functions, exports.memory as WebAssembly.Memory];
}

const ZLIB_STATES: Record<number, Step['state']> = { 0: 'more', 1: 'end', [-5]: 'more' };

/** Raw deflate, or with `inflate9`, Deflate64, which Windows uses for large members of a zip. */
export async function deflateDecoder(family: 'inflate' | 'inflate9'): Promise<Decoder> {
  const [c, memory] = await instantiate(zlib);
  const [from, to] = [c.malloc(BUFFER_SIZE), c.malloc(BUFFER_SIZE)];
  let stream = 0;
  return {
    reset() {
      if (stream) c[`${family}_end`](stream);
      c[`${family}_init_raw`]((stream = c[`${family}_new`]()));
    },
    step(input) {
      const given = input.subarray(0, BUFFER_SIZE / 4);
      new Uint8Array(memory.buffer).set(given, from);
      // The top byte is zlib's status, and the rest is the length of the output.
      const result = c[`${family}_process`](stream, from, given.length, to, BUFFER_SIZE, 0);
      return {
        consumed: c[`${family}_last_consumed`](stream),
        output: new Uint8Array(memory.buffer, to, result & 0xffffff),
        state: ZLIB_STATES[result >> 24] ?? 'corrupt',
      };
    },
  };
}

/** By `enum xz_ret`. The last is XZ_BUF_ERROR, which only asks for more input. */
const XZ_STATES: Record<number, Step['state']> = {
  0: 'more',
  1: 'end',
  4: 'large-window',
  6: 'unknown-option',
  8: 'more',
};
/** The words of a context: the size of its buffers, and then a `struct xz_buf`. */
const XZ_WORDS = { capacity: 0, input: 1, consumed: 2, output: 4, produced: 5 };

export async function xzDecoder(): Promise<Decoder> {
  const [c, memory] = await instantiate(xz);
  let context = 0;
  const words = (): Uint32Array => new Uint32Array(memory.buffer, context);
  return {
    reset() {
      if (context) c.destroy_context(context);
      context = c.create_context();
    },
    step(input) {
      const given = input.subarray(0, words()[XZ_WORDS.capacity]);
      new Uint8Array(memory.buffer).set(given, words()[XZ_WORDS.input]);
      c.supply_input(context, given.length);
      words()[XZ_WORDS.produced] = 0;
      const state = XZ_STATES[c.get_next_output(context)] ?? 'corrupt';
      const after = words();
      const output = new Uint8Array(
        memory.buffer,
        after[XZ_WORDS.output],
        after[XZ_WORDS.produced],
      );
      return { consumed: after[XZ_WORDS.consumed], output, state };
    },
  };
}

/** By `ZSTD_ErrorCode`. 32 is a frame that needs a dictionary. */
const ZSTD_ERRORS: Record<number, Step['state']> = {
  16: 'large-window',
  22: 'bad-checksum',
  32: 'unknown-option',
};
const ZSTD_BLOCK_HEADER = 3;

/**
 * A call that fails does not tell what it had written. So it is given one block at a time, going by
 * the length that it asks for, less the header of the next block.
 */
export async function zstdDecoder(): Promise<Decoder> {
  const [c, memory] = await instantiate(zstd);
  const [from, to, structs] = [c.malloc(BUFFER_SIZE), c.malloc(BUFFER_SIZE), c.malloc(24)];
  // A ZSTD_inBuffer and a ZSTD_outBuffer, each of an address, a size and a position.
  const words = (): Uint32Array => new Uint32Array(memory.buffer, structs, 6);
  let [context, asked] = [0, 0];
  return {
    reset() {
      // After a frame that ended well, the context starts anew and keeps its window.
      if (context && asked === 0) return;
      if (context) c.ZSTD_freeDCtx(context);
      [context, asked] = [c.ZSTD_createDCtx(), 0];
    },
    step(input) {
      const wanted = asked > ZSTD_BLOCK_HEADER ? asked - ZSTD_BLOCK_HEADER : asked || 1;
      const given = input.subarray(0, Math.min(wanted, BUFFER_SIZE));
      new Uint8Array(memory.buffer).set(given, from);
      words().set([from, given.length, 0, to, BUFFER_SIZE, 0]);
      asked = c.ZSTD_decompressStream(context, structs + 12, structs);
      const output = new Uint8Array(memory.buffer, to, words()[5]);
      if (asked >= 0) return { consumed: words()[2], output, state: asked ? 'more' : 'end' };
      return { consumed: given.length, output, state: ZSTD_ERRORS[-asked] ?? 'corrupt' };
    },
  };
}
