import { SbxError } from '../basics/errors';
import { RangeSet } from '../basics/ranges';
import type { Task } from '../basics/task';
import type { Assessment } from '../recovery/assessment';
import { ContentView } from '../recovery/content-view';
import { RangeReader } from '../recovery/range-reader';
import { type Archive, gradeData, type Member } from './member';
import { listTar } from './tar';
import { readTarHeader, TAR_BLOCK } from './tar-header';
import { listZip } from './zip';

/** Where the start is lost, one kind may be seen within the other. The outer one covers more. */
async function listEither(
  view: ContentView,
  task: Task,
  isWanted: (member: Member) => boolean,
): Promise<Archive | undefined> {
  const tar = await listTar(view, task);
  if (tar?.members[0]?.start === 0) return tar;
  const zip = await listZip(view, task, isWanted);
  if (!tar || !zip) return tar ?? zip;
  const covered = ({ members }: Archive): number =>
    members.reduce((sum, { start, data }) => sum + Math.max(0, data[1] - start), 0);
  return covered(tar) >= covered(zip) ? tar : zip;
}

/** Keeps the wanted members, and gives each the state that its data has earned. */
export function gradeArchive(
  archive: Archive,
  contentSize: number,
  assessment: Assessment | undefined,
  isWanted: (member: Member) => boolean,
): Archive {
  // A later member replaces one of the same name, but only if its name is sure.
  const isSure = ({ state }: Member): boolean => state === 'whole';
  const latest = new Map(archive.members.filter(isSure).map((member) => [member.name, member]));
  const members = archive.members.filter(
    (member) =>
      member.name !== '' &&
      (latest.get(member.name) === member || !isSure(member)) &&
      isWanted(member),
  );
  const pastEnd = new RangeSet([[contentSize, Number.MAX_VALUE]]);
  const lost = new RangeSet(assessment?.lost).union(pastEnd);
  const absent = assessment?.absent.union(pastEnd) ?? pastEnd;
  for (const member of members) {
    const { state, problem } = member.sameAs ?? member;
    if (member.state === 'whole') Object.assign(member, { state, problem });
    gradeData(member, lost, absent);
  }
  return { ...archive, members };
}

/** The members of tar or zip content, each with its state. Undefined for any other content. */
export async function listArchive(
  reader: RangeReader,
  task: Task,
  isWanted: (member: Member) => boolean = () => true,
): Promise<Archive | undefined> {
  const archive = await listEither(new ContentView(reader), task, isWanted);
  return archive && gradeArchive(archive, reader.size, reader.subject.assessment, isWanted);
}

/** A quick look at the start and the end. False only if the content is sure to be neither a tar nor a zip. */
export async function mayBeArchive(reader: RangeReader, task: Task): Promise<boolean> {
  const view = new ContentView(reader);
  const isTar = readTarHeader((await view.read(0, TAR_BLOCK)).bytes) !== undefined;
  return isTar || (await listZip(view, task, () => false)) !== undefined || reader.unsure.size > 0;
}

export function notAnArchive(): SbxError {
  return new SbxError(
    'not-an-archive',
    'The content is not a tar or a zip, or no header of it is left. A compressed tar cannot be listed.',
  );
}
