/**
 * Finds the containers of one content, whatever their UIDs and settings. Equal stored hashes prove that.
 * Where the hashes cannot be compared, because one is lost or of another kind, two containers pass if
 * they agree on every byte that both trust. That is no proof, so what they give each other is a guess
 * until a hash confirms it.
 */
import { sameBytes, toHex } from '../../basics/bytes';
import { memoized } from '../../basics/memoized';
import { RangeSet } from '../../basics/ranges';
import { checkpoint, type Task, taskOf } from '../../basics/task';
import type { Container } from '../../survey/container';
import { ownContainers, type Survey } from '../../survey/survey';
import { assess } from '../assess';
import { RangeReader } from '../range-reader';
import type { AssessedSubject } from '../subject';

/** Further containers of the content are not used. Each is held open and read for every hole. */
const MOST_COPIES = 8;
const COMPARED_AT_ONCE = 1 << 20;

function hashKey({ hash, contentSize }: Container): string | undefined {
  return hash && `${hash.name} ${toHex(hash.digest)} ${contentSize}`;
}

export function haveSameHash(a: Container, b: Container): boolean {
  return a.hash !== undefined && hashKey(a) === hashKey(b);
}

/** Whether nothing that the two store rules it out, and one has a hash to decide by. */
function mayHoldSameContent(a: Container, b: Container): boolean {
  if (a.shardBasis === 'unknown' || b.shardBasis === 'unknown') return false;
  if (a.hash?.name === b.hash?.name) return haveSameHash(a, b);
  return (a.contentSize ?? b.contentSize) === (b.contentSize ?? a.contentSize);
}

export function trustedContent({ assessment }: AssessedSubject): RangeSet {
  return new RangeSet(new RangeSet(assessment.lost).holes(0, assessment.contentSize));
}

/** Whether the two trust some of the same content, and have the same bytes for all of that. */
async function agree(a: AssessedSubject, b: AssessedSubject, task: Task): Promise<boolean> {
  const shared = trustedContent(a).intersection(trustedContent(b));
  const [ours, theirs] = [a, b].map(() => new Uint8Array(COMPARED_AT_ONCE));
  const [readerOfA, readerOfB] = [await RangeReader.create(a), await RangeReader.create(b)];
  for (let start = 0; start < readerOfA.size; start += COMPARED_AT_ONCE) {
    const { unsure } = await readerOfA.read(start, ours);
    const doubted = unsure.union((await readerOfB.read(start, theirs)).unsure);
    for (const range of new RangeSet(shared.within(start, start + COMPARED_AT_ONCE)).without(
      doubted,
    )) {
      const [from, to] = range.map((offset) => offset - start);
      if (!sameBytes(ours.subarray(from, to), theirs.subarray(from, to))) return false;
    }
    await checkpoint(task);
  }
  // A container with no stored size may have lost its end, but cannot go on past the other's.
  const outruns = (x: AssessedSubject, y: AssessedSubject): boolean =>
    trustedContent(x).overlaps(y.container.contentSize ?? Infinity, Infinity);
  return shared.size > 0 && !outruns(a, b) && !outruns(b, a);
}

/** The containers of one survey by their content. Each is read at most once for that. */
class ContentIndex {
  private readonly own: Container[];
  private readonly byHash = new Map<string | undefined, Container[]>();
  private readonly subjects = new Map<Container, AssessedSubject>();

  constructor(private readonly survey: Survey) {
    this.own = ownContainers(survey);
    for (const container of this.own) {
      const key = hashKey(container);
      if (!this.byHash.get(key)?.push(container)) this.byHash.set(key, [container]);
    }
  }

  async read(container: Container, task: Task): Promise<AssessedSubject> {
    if (!this.subjects.has(container))
      this.subjects.set(container, await assess({ survey: this.survey, container }, taskOf(task)));
    return this.subjects.get(container)!;
  }

  /** Among many containers, only equal hashes are looked up, which keeps a crowded image linear. */
  candidatesFor(container: Container): Container[] {
    const isCrowded = this.own.length > MOST_COPIES + 1;
    const near = isCrowded ? (this.byHash.get(hashKey(container)) ?? []) : this.own;
    return near
      .slice(0, MOST_COPIES + 1)
      .filter((other) => other !== container && mayHoldSameContent(container, other));
  }
}

const contentIndexOf = memoized((survey: Survey) => new ContentIndex(survey));

/** The other containers of its survey that have the subject's content, each of them read. */
export async function findSameContent(
  subject: AssessedSubject,
  task: Task,
): Promise<AssessedSubject[]> {
  const index = contentIndexOf(subject.survey);
  const same: AssessedSubject[] = [];
  for (const container of index.candidatesFor(subject.container)) {
    const other = await index.read(container, task);
    if (haveSameHash(subject.container, container) || (await agree(subject, other, task)))
      same.push(other);
  }
  return same;
}

/**
 * If all the containers are of one content: the one that has a hash and gives the most by itself. Those
 * whose metadata rules that out are not read.
 */
export async function bestOfOneContent(
  survey: Survey,
  containers: Container[],
  task: Task,
): Promise<AssessedSubject | undefined> {
  const index = contentIndexOf(survey);
  const container = containers.find(({ hash }) => hash) ?? containers[0];
  if (1 + index.candidatesFor(container).length < containers.length) return undefined;
  const first = await index.read(container, task);
  const isSettled = first.assessment.outcome === 'verified';
  if (isSettled && containers.every((other) => haveSameHash(container, other))) return first;
  const others = await findSameContent(first, task);
  if (1 + others.length < containers.length) return undefined;
  const gives = (subject: AssessedSubject): number => trustedContent(subject).size;
  return others
    .filter((other) => !isSettled && other.container.hash)
    .reduce((best, other) => (gives(other) > gives(best) ? other : best), first);
}
