import { Inflate } from 'fflate';
import { createCRC32, type IHasher } from 'hash-wasm';
import { viewOf } from '../basics/bytes';
import type { ContentView } from '../recovery/content-view';
import { checkpoint, type Task } from '../basics/task';
import { markDamaged, type Member } from './member';

const STORED_CHUNK = 1 << 20;
/** Deflate expands up to 1,032 times, so this bounds what one step can put in memory. */
const DEFLATED_CHUNK = 16 << 10;

/** Gives the bytes of members, and finds out on the way if one is not whole after all. */
export class Unpacker {
  private crc?: IHasher;

  constructor(
    private readonly view: ContentView,
    private readonly task: Task,
  ) {}

  /** Hands `write` the best bytes of the member in order, at most its size, and corrects its state. */
  async unpack(member: Member, write: (bytes: Uint8Array) => Promise<void> | void): Promise<void> {
    const crc = member.crc32 === undefined ? undefined : (this.crc ??= await createCRC32()).init();
    let size = 0;
    for await (const piece of this.pieces(member)) {
      const wanted = piece.subarray(0, member.size - size);
      crc?.update(wanted);
      await write(wanted);
      if ((size += piece.length) > member.size) break;
    }
    if (size !== member.size)
      markDamaged(member, 'it does not have the size that is stated for it');
    else if (crc && viewOf(crc.digest('binary')).getUint32(0) !== member.crc32)
      markDamaged(member, 'it does not match its CRC-32');
  }

  private async *pieces(member: Member): AsyncGenerator<Uint8Array> {
    const { view, task } = this;
    const [start, end] = [member.data[0], Math.min(member.data[1], view.size)];
    const inflated: Uint8Array[] = [];
    const inflater = member.isDeflated && new Inflate((piece) => inflated.push(piece));
    const step = inflater ? DEFLATED_CHUNK : STORED_CHUNK;
    for (let at = start; at < end; at += step) {
      const { bytes, unsure } = await view.read(at, Math.min(step, end - at));
      if (unsure.size > 0) markDamaged(member, 'some of it is lost or guessed');
      if (!inflater) {
        yield bytes;
      } else {
        const isSound = inflate(inflater, bytes, at + step >= end);
        yield* inflated.splice(0);
        if (!isSound) return markDamaged(member, 'it cannot be decompressed to its end');
      }
      await checkpoint(task, { phase: 'Extracting', done: at + bytes.length, total: view.size });
    }
  }
}

/** Returns false where the stream is broken. The inflater keeps a part of what it is given, so that is a copy. */
function inflate(inflater: Inflate, bytes: Uint8Array, isLast: boolean): boolean {
  try {
    inflater.push(bytes.slice(), isLast);
    return true;
  } catch {
    return false;
  }
}
