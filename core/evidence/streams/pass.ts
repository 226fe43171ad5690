/** The one pass over a compressed file or a pipe. It is loaded only when there is one. */
import { createHasher, type Hasher } from '../../io/hasher';
import { passwordMask } from '../../io/mask';
import { type Input, type View, viewOfSource } from '../../io/source';
import { checkpoint } from '../../basics/task';
import { formatOffset, printable } from '../../basics/text';
import { HEAD_SIZE, type Inside, Malformed, type Opening } from '../format';
import { joinViews } from './join-views';
import { COMPRESSIONS, type Compression, LONGEST_MAGIC } from './kinds';
import { Reader } from './reader';
import { Sieve, type Sifted } from './sieve';
import { type Ending, unpack } from './unpack';
import { Unpacking } from './unpacking';

const PROGRESS_EVERY = 1 << 20;
/** What breaks before it has given this much, and no block, only started like a stream. */
const FALSE_START = 64 << 10;
/** A guess at how much larger a file is inside, which only decides whether to hash on a thread. */
const USUAL_RATIO = 8;
/** Deflate expands no more than this, so a stated size beyond it is not believed. */
const MOST_RATIO = 1032;

export class Pass {
  private readonly reader: Reader;
  private readonly hashers: Hasher[] = [];
  private sinceProgress = 0;
  /** The kind of evidence that the bytes inside start as. */
  private innerKind?: string;
  private members = 0;
  /** The members of a zip that are evidence themselves. Only the first of each kind is named. */
  private readonly innerEvidence = new Map<string, string>();

  /** A pipe has no size. */
  constructor(
    private readonly input: Input,
    private readonly opening: Opening,
  ) {
    this.reader = new Reader(input, opening.options, () => this.report());
  }

  /** `file` gives the bytes of the input again. Undefined if those are what should be scanned. */
  overFile(file: View, compression: Compression): Promise<Inside | undefined> {
    return this.withHashers(() => this.overCompressed(compression, async () => file));
  }

  overPipe(): Promise<Inside> {
    return this.withHashers(async () => {
      const { reader } = this;
      const head = await reader.peek(LONGEST_MAGIC);
      const { raw } = this.opening.options;
      const compression = !raw && COMPRESSIONS.find(({ matches }) => matches(head));
      if (!compression) {
        const sieve = await this.sieve(head.length < PROGRESS_EVERY ? 0 : Infinity, !raw);
        await reader.pass(Infinity, (bytes) => this.write(sieve, bytes));
        return this.unwrapped(await sieve.finish(), 'pipe', []);
      }

      // A pipe cannot be read again, so the blocks among its own bytes are kept too.
      const sieve = await this.sieve(0, false);
      await reader.tee((bytes) => sieve.write(bytes));
      let own: Promise<Sifted> | undefined;
      const ownBytes = (): Promise<Sifted> =>
        (own ??= reader.pass(Infinity).then(() => sieve.finish()));
      try {
        return (await this.overCompressed(compression, ownBytes)) ?? (await ownBytes());
      } catch (error) {
        if (!(error instanceof Malformed)) throw error;
        const problem = error.problemWith(this.input.name, compression.kind);
        return { ...(await ownBytes()), problems: [problem] };
      }
    });
  }

  private get holdsEvidence(): boolean {
    return this.innerKind !== undefined && this.members < 2;
  }

  private async withHashers<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } finally {
      for (const hasher of this.hashers) hasher.close();
    }
  }

  /** Evidence within a stream is read back and forth, so with `looksInside` all of that is kept. */
  private async sieve(expectedSize: number, looksInside: boolean): Promise<Sieve> {
    const { opening, input } = this;
    const { password } = opening.options;
    const scratch = await opening.scratch(input.name);
    opening.onClose(() => scratch.close());
    const hasher = await createHasher('sha256', expectedSize);
    this.hashers.push(hasher);
    const mask = password ? await passwordMask(password) : undefined;
    return new Sieve(scratch, hasher, mask, async (chunk, offset) => {
      if (looksInside && offset === 0) this.innerKind = await opening.kindOf(chunk);
      return opening.keepsAll || (looksInside && this.holdsEvidence);
    });
  }

  private async write(sieve: Sieve, bytes: Uint8Array): Promise<void> {
    await sieve.write(bytes);
    if ((this.sinceProgress += bytes.length) >= PROGRESS_EVERY) await this.report();
  }

  private report(): Promise<void> {
    const [done, total] = [this.reader.position, this.input.size ?? Infinity];
    this.sinceProgress = 0;
    return checkpoint(this.opening.options, { phase: 'Scanning', done, total });
  }

  private async noteMember(name: string, start: Uint8Array): Promise<void> {
    this.members++;
    const kind = await this.opening.kindOf(start.subarray(0, HEAD_SIZE));
    if (kind && !this.innerEvidence.has(kind)) this.innerEvidence.set(kind, name);
  }

  private async overCompressed(
    compression: Compression,
    ownBytes: () => Promise<View>,
  ): Promise<Inside | undefined> {
    const { opening, input, reader } = this;
    const sieve = await this.sieve(USUAL_RATIO * (input.size ?? Infinity), true);
    const unpacking = new Unpacking(reader, async (bytes, startedMember) => {
      if (startedMember !== undefined) await this.noteMember(startedMember, bytes);
      await this.write(sieve, bytes);
    });
    const ending = await unpack(unpacking, compression);
    const sifted = await sieve.finish();
    const flaws = [...unpacking.flaws, ...this.unopenedMembers(sifted)];
    const inside = await this.unwrapped(sifted, compression.kind, flaws);
    const isUnwrapped = inside.kind !== compression.kind;
    if (unpacking.flaws.length === 0 && (sifted.hasHeaders || isUnwrapped)) return inside;

    // Stored data past a break, and whatever follows a stream, may hold blocks as it lies.
    const own = await ownBytes();
    const from = await opening.firstNewBlock(own, inside);
    if (from === undefined) return inside;
    if (!sifted.hasHeaders && !isUnwrapped) return asItLies(ending, unpacking);
    // They are put past the containers that the break has cut, so as not to seem to overwrite those.
    const reach = Math.min(ending.how === 'followed' ? 0 : sifted.reach, MOST_RATIO * own.size);
    const at = Math.max(inside.size, reach);
    const rest =
      `${printable(input.name)} has more blocks as it lies, so its own bytes from ` +
      `${formatOffset(from)} on are put after what is inside, at ${formatOffset(at)}`;
    return {
      ...inside,
      ...joinViews(inside, at, own, from),
      insideSize: inside.insideSize ?? inside.size,
      problems: [...inside.problems!, rest],
    };
  }

  /** Archives are full of other archives, so those are named only if no block was found. */
  private unopenedMembers({ hasHeaders }: Sifted): string[] {
    if (this.members < 2) return [];
    return [...this.innerEvidence]
      .filter(([kind]) => !hasHeaders || !COMPRESSIONS.some((each) => each.kind === kind))
      .map(
        ([, name]) =>
          `holds ${name}, which is not looked into, since there are other members. Unpack it first, with: unzip IMAGE`,
      );
  }

  private async unwrapped(sifted: Sifted, kind: string, flaws: string[]): Promise<Inside> {
    const { name } = this.input;
    const problems = flaws.map((flaw) => `${printable(name)} ${flaw}`);
    const whole = { name, ...viewOfSource(sifted) };
    const inner = this.holdsEvidence ? await this.opening.unwrap(whole) : undefined;
    if (!inner?.evidence) return { ...sifted, kind, problems };
    const { evidence } = inner;
    const isRaw = evidence.kind === 'raw';
    return {
      ...evidence,
      ...viewOfSource(inner),
      ...(isRaw && { hashed: sifted.hashed }),
      kind: isRaw ? kind : kind === 'pipe' ? evidence.kind : `${evidence.kind} in ${kind}`,
      problems: [...problems, ...(evidence.problems ?? [])],
    };
  }
}

/** For a file that has blocks as it lies, and none inside. It is a problem only if a real stream broke. */
function asItLies({ how, position }: Ending, { flaws, size }: Unpacking): undefined {
  const isFalseStart = how !== 'unsupported' && size < FALSE_START;
  if (flaws.length === 0 || how === 'followed' || isFalseStart) return undefined;
  throw new Malformed(`it cannot be unpacked past byte ${formatOffset(position)}`);
}
