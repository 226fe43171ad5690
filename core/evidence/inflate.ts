/** Unpacks one deflated chunk: with Node's zlib where there is one, and else with fflate. */
import { viewOf } from '../bytes';
import { adler32 } from './checksums';

/** `zlib` has a header and a checksum around the `raw` stream. */
type Wrapping = 'raw' | 'zlib';

interface Inflated {
  bytes: Uint8Array;
  /** How much of the input a `zlib` stream took up. */
  used: number;
}

const ZLIB_HEADER = 2;
const ZLIB_CHECKSUM = 4;

export async function inflatePortably(
  packed: Uint8Array,
  wrapping: Wrapping,
  most: number,
): Promise<Inflated | undefined> {
  const { inflateSync } = await import('./portable-inflate');
  const start = wrapping === 'zlib' ? ZLIB_HEADER : 0;
  let bytes: Uint8Array;
  try {
    // fflate drops what does not fit, so a spare byte shows a stream that is too long.
    bytes = inflateSync(packed.subarray(start), { out: new Uint8Array(most + 1) });
  } catch {
    return undefined;
  }
  if (bytes.length > most) return undefined;
  if (wrapping === 'raw') return { bytes, used: packed.length };
  // Nor does it say where the stream ended, but the checksum follows there.
  const [view, checksum] = [viewOf(packed), adler32(bytes)];
  for (let at = start; at + ZLIB_CHECKSUM <= packed.length; at++)
    if (view.getUint32(at) === checksum) return { bytes, used: at + ZLIB_CHECKSUM };
  return undefined;
}

/** Undefined if the stream is corrupt, or gives more than `most` bytes. Anything may follow it. */
export async function inflate(
  packed: Uint8Array,
  wrapping: Wrapping,
  most: number,
): Promise<Inflated | undefined> {
  const zlib = globalThis.process?.getBuiltinModule?.('node:zlib');
  if (!zlib) return inflatePortably(packed, wrapping, most);
  // With room to spare, one call into zlib does it all.
  const options = {
    info: true,
    chunkSize: most + zlib.constants.Z_MIN_CHUNK,
    maxOutputLength: most,
  };
  return new Promise((resolve) =>
    (wrapping === 'raw' ? zlib.inflateRaw : zlib.inflate)(packed, options, (error, result) => {
      if (error) return resolve(undefined);
      const { buffer, engine } = result as unknown as {
        buffer: Uint8Array;
        engine: { bytesWritten: number };
      };
      resolve({ bytes: buffer, used: engine.bytesWritten });
    }),
  );
}
