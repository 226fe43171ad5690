import { createCRC32, type IHasher } from 'hash-wasm';
import { viewOf } from '../basics/bytes';
import { checkpoint, type Task } from '../basics/task';
import { type Decoder, deflateDecoder, stepsOver } from '../evidence/streams/decoders';
import type { ContentView } from '../recovery/content-view';
import { markDamaged, type Member } from './member';

const CHUNK = 1 << 20;
const CUT = 'it cannot be decompressed to its end';

/** Gives the bytes of members, and finds out on the way if one is not whole after all. */
export class Unpacker {
  private crc?: IHasher;
  private inflater?: Decoder;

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

  /** Each is good until the next. */
  private async *pieces(member: Member): AsyncGenerator<Uint8Array> {
    const { view, task } = this;
    const [start, end] = [member.data[0], Math.min(member.data[1], view.size)];
    const inflater = member.isDeflated
      ? (this.inflater ??= await deflateDecoder('inflate'))
      : undefined;
    inflater?.reset();
    for (let at = start; at < end; at += CHUNK) {
      const { bytes, unsure } = await view.read(at, Math.min(CHUNK, end - at));
      if (unsure.size > 0) markDamaged(member, 'some of it is lost or guessed');
      const progress = { phase: 'Extracting', done: at + bytes.length, total: view.size } as const;
      const steps = inflater ? stepsOver(inflater, bytes) : [{ output: bytes, state: 'more' }];
      for (const { output, state } of steps) {
        if (output.length > 0) yield output;
        await checkpoint(task, progress);
        if (state === 'end') return;
        if (state !== 'more') return markDamaged(member, CUT);
      }
    }
    if (inflater && end > start) markDamaged(member, CUT);
  }
}
