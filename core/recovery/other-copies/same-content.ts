/**
 * *Twins* are containers of one content, whatever their UIDs and settings. Equal stored hashes prove
 * that. Where the hashes cannot be compared, because one is lost or of another kind, two containers
 * pass for twins if they agree on every byte that both trust. That is no proof, so what they lend
 * each other is a guess until a hash confirms it.
 */
import { sameBytes, toHex } from '../../basics/bytes';
import { RangeSet } from '../../basics/ranges';
import type { Container } from '../../survey/container';
import { ownContainers, type Survey } from '../../survey/survey';
import { checkpoint, type Task } from '../../basics/task';
import { RangeReader } from '../range-reader';
import { assessed, type AssessedSubject, type Subject } from '../subject';

/** Further twins of a container are not used. Each is held open and read for every hole. */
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
  const readerOfA = await RangeReader.create(a.container, a.assessment);
  const readerOfB = await RangeReader.create(b.container, b.assessment);
  for (let start = 0; start < readerOfA.size; start += COMPARED_AT_ONCE) {
    await readerOfA.read(start, ours);
    await readerOfB.read(start, theirs);
    for (const range of shared.within(start, start + COMPARED_AT_ONCE)) {
      const [from, to] = range.map((offset) => offset - start);
      if (!sameBytes(ours.subarray(from, to), theirs.subarray(from, to))) return false;
    }
    await checkpoint(task);
  }
  // A container with no stored size may have lost its end, but cannot go on past its twin's.
  const outruns = (x: AssessedSubject, y: AssessedSubject): boolean =>
    trustedContent(x).overlaps(y.container.contentSize ?? Infinity, Infinity);
  return shared.size > 0 && !outruns(a, b) && !outruns(b, a);
}

/** Looks for twins in one survey, and reads each container at most once for that. */
class ContentIndex {
  private readonly own: Container[];
  private readonly byHash = new Map<string | undefined, Container[]>();
  private readonly subjects = new Map<Container, Subject>();

  constructor(private readonly survey: Survey) {
    this.own = ownContainers(survey);
    for (const container of this.own) {
      const key = hashKey(container);
      if (!this.byHash.get(key)?.push(container)) this.byHash.set(key, [container]);
    }
  }

  subjectOf(container: Container): Subject {
    if (!this.subjects.has(container))
      this.subjects.set(container, { survey: this.survey, container });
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

const finders = new WeakMap<Survey, ContentIndex>();

function finderOf(survey: Survey): ContentIndex {
  if (!finders.has(survey)) finders.set(survey, new ContentIndex(survey));
  return finders.get(survey)!;
}

/** The twins of a container among the others of its survey. Proven ones are not read for this. */
export async function findSameContent(subject: Subject, task: Task): Promise<Subject[]> {
  const finder = finderOf(subject.survey);
  const twins: Subject[] = [];
  for (const container of finder.candidatesFor(subject.container)) {
    const other = finder.subjectOf(container);
    const isSame =
      haveSameHash(subject.container, container) ||
      (await agree(await assessed(subject, task), await assessed(other, task), task));
    if (isSame) twins.push(other);
  }
  return twins;
}
