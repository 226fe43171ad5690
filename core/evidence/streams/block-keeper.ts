import { sameBytes, toHex } from '../../basics/bytes';
import { isVersion, LARGEST_BLOCK, SIGNATURE } from '../../format/block';
import type { Scratch } from '../../io/files';
import type { Hasher } from '../../io/hasher';
import type { Evidence, View } from '../../io/source';
import { Workspace } from '../../kernel/workspace';
import { Spool } from './spool';
import { MARGIN, Wanted } from './wanted';

const CHUNK = 1 << 20;
/** So many chunks wait in memory, since a later block may show that they are wanted. */
const LOOK_BEHIND = 4;
/** Bytes are kept or dropped in aligned pieces of this size. */
const PAGE = 16 << 10;
const ZEROS = new Uint8Array(PAGE);

export interface Kept extends View {
  hashed: Evidence['hashed'];
  /** Whether anything in it starts like a block. */
  hasHeaders: boolean;
  /** Where the furthest container would end, which may be past the end of the stream. */
  reach: number;
}

/** Takes a stream in order, hashes all of it, and saves the bytes around its blocks: see `Wanted`. */
export class BlockKeeper {
  private readonly workspace = Workspace.create(CHUNK + LARGEST_BLOCK);
  /** A chunk, and enough of the next that a block which starts in it is whole. */
  private readonly window = this.workspace.allocate(CHUNK + LARGEST_BLOCK);
  private filled = 0;
  private searched = 0;
  private decided = 0;
  private readonly waiting: Uint8Array[] = [];
  private spare?: Uint8Array;
  private readonly wanted: Wanted;
  private readonly spool: Spool;
  private readonly signature: number;

  /** `isNeeded` is shown each chunk with its offset, and may ask for all of it to be kept. */
  constructor(
    scratch: Scratch,
    private readonly hasher: Hasher,
    private readonly mask: Uint8Array | undefined,
    private readonly isNeeded: (chunk: Uint8Array, offset: number) => Promise<boolean>,
  ) {
    this.spool = new Spool(scratch);
    this.wanted = new Wanted(mask);
    this.signature = SIGNATURE.reduce(
      (word, byte, i) => word | ((byte ^ (mask?.[i] ?? 0)) << (8 * i)),
      0,
    );
    // Under such a password Python SeqBox drops the start of each signature, so there is none to find.
    if (mask?.[0] === SIGNATURE[0]) this.wanted.add(0, Number.MAX_SAFE_INTEGER);
  }

  async write(bytes: Uint8Array): Promise<void> {
    const { window } = this;
    for (let at = 0; at < bytes.length;) {
      const piece = bytes.subarray(at, at + window.length - this.filled);
      window.set(piece, this.filled);
      this.filled += piece.length;
      at += piece.length;
      if (this.filled === window.length) await this.takeChunk();
    }
  }

  async finish(): Promise<Kept> {
    while (this.filled > 0) await this.takeChunk();
    // A block may be cut in two between this source and the next.
    this.wanted.add(this.searched - MARGIN, this.searched);
    while (this.waiting.length > 0) await this.decide(this.waiting.shift()!);
    const sha256 = toHex(await this.hasher.digest());
    const { headers, reach } = this.wanted;
    const view = this.spool.view();
    return { ...view, hashed: { sha256, size: view.size }, hasHeaders: headers > 0, reach };
  }

  private async takeChunk(): Promise<void> {
    const { window, waiting } = this;
    const length = Math.min(this.filled, CHUNK);
    const chunk = (this.spare ?? new Uint8Array(length)).subarray(0, length);
    chunk.set(window.subarray(0, length));
    if (await this.isNeeded(chunk, this.searched))
      this.wanted.add(this.searched, this.searched + length);
    await this.hasher.update(chunk);
    this.search(length);
    window.copyWithin(0, length, this.filled);
    this.filled -= length;
    this.searched += length;
    this.spare = waiting.push(chunk) > LOOK_BEHIND ? waiting.shift() : undefined;
    if (this.spare) await this.decide(this.spare);
  }

  /** Finds the headers that start in the first `length` bytes of the window. */
  private search(length: number): void {
    const { kernel } = this.workspace;
    const bytes = this.window.subarray(0, this.filled);
    const base = bytes.byteOffset;
    const end = Math.min(length, bytes.length - SIGNATURE.length);
    for (let at = 0; at < end; at++) {
      at = kernel.findSignature(base + at, base + end, this.signature) - base;
      if (at >= end) return;
      const version = bytes[at + SIGNATURE.length] ^ (this.mask?.[SIGNATURE.length] ?? 0);
      if (isVersion(version))
        this.wanted.note(bytes, at, version, this.searched + at, this.decided);
    }
  }

  private async decide(chunk: Uint8Array): Promise<void> {
    const { spool, wanted, decided } = this;
    let keptFrom = 0;
    for (let at = 0; at < chunk.length; at += PAGE) {
      const page = chunk.subarray(at, at + PAGE);
      const isZeros = page[0] === 0 && sameBytes(page, ZEROS.subarray(0, page.length));
      if (!isZeros && wanted.claim(decided + at, decided + at + page.length)) continue;
      if (keptFrom < at) await spool.keep(chunk.subarray(keptFrom, at));
      if (isZeros) spool.addZeros(page.length);
      else spool.drop(page.length);
      keptFrom = at + PAGE;
    }
    if (keptFrom < chunk.length) await spool.keep(chunk.subarray(keptFrom));
    this.decided += chunk.length;
  }
}
