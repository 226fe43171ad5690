/**
 * The content that several containers of it have between them.
 *
 * Each gives what it trusts. Bytes that none has may still follow from parity: a set that lost too many
 * blocks for its own container can have enough once another container gives some of them. What the set
 * then yields may in turn complete a set of the other. So every set that covers missing bytes is tried,
 * and tried again whenever bytes inside it are gained. Block sizes may differ, so what is given can end
 * in mid-block, and a set is solved in bands of byte columns, each with the rows that it has.
 */
import { type Range, RangeSet, upTo } from '../../basics/ranges';
import { checkpoint, type Task } from '../../basics/task';
import { WindowBuffer } from '../../erasure/window-buffer';
import { HEADER_SIZE } from '../../format/block';
import { SetWindow } from '../../format/window';
import { Healer } from '../healer';
import { RangeReader } from '../range-reader';
import { presentRows, type Rows, SetCoder } from '../set-coder';
import type { AssessedSubject } from '../subject';
import { type GradedBytes, isTrusted } from '../trust';
import { emptyExcerpt, type Excerpt, rowOf } from './excerpt';
import { trustedContent } from './same-content';

/** Gained bytes are kept in pages of this size. */
const PAGE = 1 << 10;
/** A container is read in stretches of whole sets, at least this long, and the latest few are kept. */
const STRETCH = 1 << 15;
const STRETCHES_KEPT = 8;

/** The pieces of `[start, end)` that lie in one unit each, as its number and the piece's range. */
function* inUnits([start, end]: Range, unit: number): Generator<[number, ...Range]> {
  for (let index = Math.floor(start / unit); index * unit < end; index++)
    yield [index, Math.max(start, index * unit), Math.min(end, (index + 1) * unit)];
}

/** One container, as the pool reads it. */
class Member {
  readonly trusted: RangeSet;
  private readonly stretches = new Map<number, Promise<GradedBytes>>();
  private readonly healer: Healer;

  private constructor(
    private readonly subject: AssessedSubject,
    private readonly reader: RangeReader,
    private readonly buffer: WindowBuffer,
    readonly coder: SetCoder,
  ) {
    this.trusted = trustedContent(subject);
    this.healer = new Healer(subject.container, subject.assessment.policy);
  }

  static async create(subject: AssessedSubject): Promise<Member> {
    const { container } = subject;
    return new Member(
      subject,
      await RangeReader.create(subject),
      await WindowBuffer.create(container, container.layout, 1),
      await SetCoder.create(container, container.layout),
    );
  }

  /** Adds a range of the content to an excerpt that starts at `start`, as far as it is still trusted. */
  async addTo(excerpt: Excerpt, start: number, range: Range): Promise<void> {
    const { stretches, reader } = this;
    const length = Math.ceil(STRETCH / reader.unit) * reader.unit;
    for (const [index, first, last] of inUnits(range, length)) {
      const base = index * length;
      if (!stretches.has(index)) {
        if (stretches.size >= STRETCHES_KEPT) stretches.delete([...stretches.keys()][0]);
        stretches.set(index, reader.read(base, new Uint8Array(length)));
      }
      const { bytes, unsure } = await stretches.get(index)!;
      for (const [from, to] of unsure.holes(first, last)) {
        excerpt.bytes.set(bytes.subarray(from - base, to - base), from - start);
        excerpt.sure.add(from - start, to - start);
      }
    }
  }

  /** The rows of a set, with only its trusted parity filled in. They are good until the next call. */
  async parityOf(set: number): Promise<Rows> {
    const { layout, setCount } = this.subject.container;
    if (set >= setCount) return [];
    const { hardSets } = await this.healer.read(new SetWindow(layout, set, 1, 1), this.buffer);
    const isSound = (row: number): boolean =>
      hardSets.every(({ support }) => isTrusted(support[row]));
    const { untrusted } = this.subject.assessment.grades;
    return layout
      .slotsOfSet(set)
      .map((slot, row) =>
        row < layout.dataShards || untrusted.has(slot) || !isSound(row)
          ? undefined
          : this.buffer.cells(row),
      );
  }
}

/** Adds to an excerpt of one whole set all that follows from it and the set's `parity`. */
function complete(coder: SetCoder, parity: Rows, { bytes, sure }: Excerpt): void {
  const { layout } = coder;
  const { dataShards, payloadSize } = layout;
  const data = upTo(dataShards).map((row) => rowOf(layout, bytes, row));
  const edges = [...sure].flat().map((offset) => offset % payloadSize);
  const bands = [...new Set([0, ...edges, payloadSize])].sort((a, b) => a - b);
  for (const [i, from] of bands.slice(0, -1).entries()) {
    const to = bands[i + 1];
    const lacking = upTo(dataShards).filter((row) => !sure.has(row * payloadSize + from));
    if (lacking.length === 0 || lacking.length > presentRows(parity).length) continue;
    const whole = coder.codeword(
      parity.map((block, row) => block ?? (lacking.includes(row) ? undefined : data[row])),
    );
    for (const row of lacking) {
      bytes.set(
        whole[row].subarray(HEADER_SIZE + from, HEADER_SIZE + to),
        row * payloadSize + from,
      );
      sure.add(row * payloadSize + from, row * payloadSize + to);
    }
  }
}

export class Pool {
  private readonly gained = new RangeSet();
  private readonly pages = new Map<number, Uint8Array>();

  private constructor(
    private readonly members: Member[],
    private readonly contentSize: number,
  ) {}

  static async create(subjects: AssessedSubject[], contentSize: number, task: Task): Promise<Pool> {
    const members: Member[] = [];
    for (const subject of subjects) members.push(await Member.create(subject));
    const pool = new Pool(members, contentSize);
    if (members.length > 1) await pool.solve(task);
    return pool;
  }

  /** All that it gives is marked as sure. */
  async read(start: number, length: number): Promise<Excerpt> {
    const excerpt = emptyExcerpt(start, length, this.contentSize);
    excerpt.usesParity = this.gained.overlaps(start, start + length);
    const wanted = (has: RangeSet): Range[] =>
      [...excerpt.sure.holes(0, length)].flatMap(([from, to]) => [
        ...has.within(start + from, start + to),
      ]);
    for (const range of wanted(this.gained)) {
      for (const [page, from, to] of inUnits(range, PAGE)) {
        excerpt.bytes.set(
          this.pages.get(page)!.subarray(from % PAGE, to - page * PAGE),
          from - start,
        );
        excerpt.sure.add(from - start, to - start);
      }
    }
    for (const member of this.members)
      for (const range of wanted(member.trusted)) await member.addTo(excerpt, start, range);
    return excerpt;
  }

  private keep(start: number, bytes: Uint8Array): void {
    this.gained.add(start, start + bytes.length);
    for (const [page, from, to] of inUnits([start, start + bytes.length], PAGE)) {
      if (!this.pages.has(page)) this.pages.set(page, new Uint8Array(PAGE));
      this.pages.get(page)!.set(bytes.subarray(from - start, to - start), from % PAGE);
    }
  }

  private async solve(task: Task): Promise<void> {
    const { members } = this;
    const withParity = members.filter(({ coder }) => coder.layout.parityShards > 0);
    const missing = members.reduce(
      (left, { trusted }) => left.without(trusted),
      new RangeSet([[0, this.contentSize]]),
    );
    // Each hole is followed up before the next, so that the reads stay near each other.
    for (const hole of missing) {
      const pending = [hole];
      for (let range; (range = pending.pop());) {
        for (const member of withParity) {
          for (const [set] of inUnits(range, member.coder.layout.setContent)) {
            pending.push(...(await this.solveSet(member, set, missing)));
            await checkpoint(task);
          }
        }
      }
    }
  }

  /** Returns the ranges that it gained. */
  private async solveSet(member: Member, set: number, missing: RangeSet): Promise<Range[]> {
    const { setContent } = member.coder.layout;
    const start = set * setContent;
    const holes = [...missing.within(start, start + setContent)];
    if (holes.every((hole) => this.gained.covers(...hole))) return [];
    const parity = await member.parityOf(set);
    if (presentRows(parity).length === 0) return [];
    const excerpt = await this.read(start, setContent);
    const before = new RangeSet(excerpt.sure);
    complete(member.coder, parity, excerpt);
    return [...excerpt.sure.without(before)].map(([from, to]) => {
      this.keep(start + from, excerpt.bytes.subarray(from, to));
      return [start + from, start + to];
    });
  }
}
