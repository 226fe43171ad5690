/**
 * Turns a compressed file or a pipe into a source that can be read at any offset.
 *
 * Recovery jumps about in its source, but a stream can be read only from start to end, and may be too
 * large to store. So it is read once, here, and a `BlockKeeper` saves the parts around blocks in a
 * scratch file. If unpacking breaks or finds no block, the file may only look like a stream, or have
 * more blocks past the break, so its own bytes are searched too.
 */
import { checkpoint } from '../../basics/task';
import { formatOffset } from '../../basics/text';
import { createHasher, type Hasher } from '../../io/hasher';
import { passwordMask } from '../../io/mask';
import { type Input, type View, viewOfSource } from '../../io/source';
import { type Inside, Malformed, type Opening } from '../format';
import { BlockKeeper, type Kept } from './block-keeper';
import { InnerEvidence } from './inner-evidence';
import { type Compression, COMPRESSIONS, LONGEST_MAGIC } from './kinds';
import { withOuterBlocks } from './outer-blocks';
import { Reader } from './reader';
import { unpack } from './unpack';
import { Unpacking } from './unpacking';

const PROGRESS_EVERY = 1 << 20;
/** What breaks before it has given this much, and no block, only started like a stream. */
const FALSE_START = 64 << 10;
/** A guess at how much larger a file is inside, which only decides whether to hash on a thread. */
const USUAL_RATIO = 8;

export class Pass {
  private readonly reader: Reader;
  private readonly inner: InnerEvidence;
  private readonly hashers: Hasher[] = [];
  private sinceProgress = 0;

  /** A pipe has no size. */
  constructor(
    private readonly input: Input,
    private readonly opening: Opening,
  ) {
    this.reader = new Reader(input, opening.options, () => this.report());
    this.inner = new InnerEvidence(opening);
  }

  /** `file` gives the bytes of the input again. Undefined if those are what should be scanned. */
  overFile(file: View, compression: Compression): Promise<Inside | undefined> {
    return this.overCompressed(compression, async () => file).finally(this.close);
  }

  overPipe(): Promise<Inside> {
    return this.overPlainOrCompressed().finally(this.close);
  }

  private readonly close = (): void => this.hashers.forEach((hasher) => hasher.close());

  private async overPlainOrCompressed(): Promise<Inside> {
    const { reader, input } = this;
    const head = await reader.peek(LONGEST_MAGIC);
    const { raw } = this.opening.options;
    const compression = !raw && COMPRESSIONS.find(({ matches }) => matches(head));
    if (!compression) {
      const keeper = await this.keeper(head.length < PROGRESS_EVERY ? 0 : Infinity, !raw);
      await reader.pass(Infinity, (bytes) => this.write(keeper, bytes));
      return this.inner.open(input.name, 'pipe', await keeper.finish());
    }

    // A pipe cannot be read again, so the blocks among its own bytes are kept too.
    const keeper = await this.keeper(0, false);
    await reader.tee((bytes) => keeper.write(bytes));
    let own: Promise<Kept> | undefined;
    const ownBytes = (): Promise<Kept> =>
      (own ??= reader.pass(Infinity).then(() => keeper.finish()));
    try {
      return (await this.overCompressed(compression, ownBytes)) ?? (await ownBytes());
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      return { ...(await ownBytes()), problems: [error.problemWith(input.name, compression.kind)] };
    }
  }

  private async overCompressed(
    compression: Compression,
    ownBytes: () => Promise<View>,
  ): Promise<Inside | undefined> {
    const { opening, input, inner } = this;
    const keeper = await this.keeper(USUAL_RATIO * (input.size ?? Infinity), true);
    const unpacking = new Unpacking(this.reader, async (bytes, startedMember) => {
      if (startedMember !== undefined) await inner.noteMember(startedMember, bytes);
      await this.write(keeper, bytes);
    });
    const { how, position } = await unpack(unpacking, compression);
    const { flaws } = unpacking;
    const kept = await keeper.finish();
    const inside = await inner.open(input.name, compression.kind, kept, flaws);
    const isOfUse = kept.hasHeaders || inside.kind !== compression.kind;
    if (isOfUse && flaws.length === 0) return inside;

    const file = { name: input.name, ...viewOfSource(await ownBytes()) };
    const from = await opening.firstNewBlock(file, inside);
    if (from === undefined) return inside;
    const reach = how === 'followed' ? 0 : kept.reach;
    if (isOfUse) return withOuterBlocks(inside, file, { from, reach }, opening.options);
    // All the blocks are among the file's own bytes. That is a problem only if a real stream broke.
    const isFalseStart = how !== 'unsupported' && unpacking.size < FALSE_START;
    if (flaws.length === 0 || how === 'followed' || isFalseStart) return undefined;
    throw new Malformed(`it cannot be unpacked past byte ${formatOffset(position)}`);
  }

  /** With `looksInside`, it keeps all of a stream that holds evidence. */
  private async keeper(expectedSize: number, looksInside: boolean): Promise<BlockKeeper> {
    const { opening, inner } = this;
    const { password } = opening.options;
    const scratch = await opening.scratch(this.input.name);
    opening.onClose(() => scratch.close());
    const hasher = await createHasher('sha256', expectedSize);
    this.hashers.push(hasher);
    const mask = password ? await passwordMask(password) : undefined;
    return new BlockKeeper(scratch, hasher, mask, async (chunk, offset) => {
      if (looksInside && offset === 0) await inner.noteStart(chunk);
      return opening.keepsAll || (looksInside && inner.isPresent);
    });
  }

  private async write(keeper: BlockKeeper, bytes: Uint8Array): Promise<void> {
    await keeper.write(bytes);
    if ((this.sinceProgress += bytes.length) >= PROGRESS_EVERY) await this.report();
  }

  private report(): Promise<void> {
    const [done, total] = [this.reader.position, this.input.size ?? Infinity];
    this.sinceProgress = 0;
    return checkpoint(this.opening.options, { phase: 'Scanning', done, total });
  }
}
