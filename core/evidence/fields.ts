import { viewOf } from '../basics/bytes';
import { readFully, type Source } from '../io/source';
import { Malformed } from './format';

export const SECTOR = 512;

/** The numbers of a header or a table, by their offsets. One above 2^53 is rounded. */
export class Fields {
  private readonly view: DataView;
  private readonly isLittle: boolean;

  constructor(
    readonly bytes: Uint8Array,
    order: 'big' | 'little',
  ) {
    this.view = viewOf(bytes);
    this.isLittle = order === 'little';
  }

  u16(at: number): number {
    return this.view.getUint16(at, this.isLittle);
  }

  u32(at: number): number {
    return this.view.getUint32(at, this.isLittle);
  }

  u64(at: number): number {
    const [high, low] = this.isLittle ? [at + 4, at] : [at, at + 4];
    return this.u32(high) * 2 ** 32 + this.u32(low);
  }
}

/** Undefined unless all of them lie within the file. */
export async function bytesAt(
  file: Source,
  offset: number,
  length: number,
): Promise<Uint8Array | undefined> {
  if (offset < 0 || offset + length > file.size) return undefined;
  const bytes = new Uint8Array(length);
  return (await readFully(file, offset, bytes)) === length ? bytes : undefined;
}

/** Whether the file has only stand-ins for some of these bytes, as where a part of it is missing. */
export function isUnreadable(file: Source, offset: number, length: number): boolean {
  return [...(file.unreadable?.(offset, offset + length) ?? [])].length > 0;
}

/** For what the image cannot be read without. `what` is its name in a message. */
export async function requireBytesAt(
  file: Source,
  offset: number,
  length: number,
  what: string,
): Promise<Uint8Array> {
  const bytes = await bytesAt(file, offset, length);
  if (!bytes) throw new Malformed(`its ${what} lies past its end`);
  if (isUnreadable(file, offset, length)) throw new Malformed(`its ${what} is unreadable`);
  return bytes;
}

/** Up to the first zero byte. */
export function textOf(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return new TextDecoder().decode(end < 0 ? bytes : bytes.subarray(0, end));
}

export function isPowerOfTwo(value: number): boolean {
  return value > 0 && 2 ** Math.round(Math.log2(value)) === value;
}
