import type { ContentView } from '../recovery/content-view';
import { checkpoint, type Task } from '../basics/task';
import { type Archive, gradeData, type Member } from './member';
import { listTar } from './tar';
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

/** The members of tar or zip content, each with its state. Undefined for any other content. */
export async function listArchive(
  view: ContentView,
  task: Task,
  isWanted: (member: Member) => boolean = () => true,
): Promise<Archive | undefined> {
  const archive = await listEither(view, task, isWanted);
  if (!archive) return undefined;
  // A later member replaces one of the same name, but only if its name is sure.
  const isSure = ({ state }: Member): boolean => state === 'whole';
  const latest = new Map(archive.members.filter(isSure).map((member) => [member.name, member]));
  const members = archive.members.filter(
    (member) =>
      member.name !== '' &&
      (latest.get(member.name) === member || !isSure(member)) &&
      isWanted(member),
  );
  for (const member of members) {
    const { state, problem } = member.sameAs ?? member;
    if (member.state === 'whole') Object.assign(member, { state, problem });
    await gradeData(member, view);
    await checkpoint(task);
  }
  return { ...archive, members };
}
