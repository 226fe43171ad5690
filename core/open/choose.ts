/** Which of the containers in a survey a job is to work on. */
import { SbxError } from '../basics/errors';
import { printable } from '../basics/text';
import { explainNoContainer } from '../diagnosis/other-files';
import { type Identity, idOf, parseUid } from '../format/block';
import { nameText } from '../format/names';
import type { Container } from '../survey/container';
import { ownContainers, type Survey } from '../survey/survey';

const MOST_NAMED = 10;

export interface Choice {
  uid?: string;
  /** @internal The `idOf` the container that is meant. Unlike `uid`, it leaves the others in view. */
  id?: string;
}

function label({ uid, metadata }: Container): string {
  const name = metadata?.fields.fileName;
  return name ? `${uid} (${printable(nameText(name))})` : uid;
}

export function isChosen(container: Identity, choice: Choice): boolean {
  const { uid, id } = choice;
  if (id) return idOf(container) === id;
  return uid === undefined || container.uid === parseUid(uid);
}

/** The containers that the choice leaves, the likeliest first. Throws if there is none. */
export async function candidatesIn(survey: Survey, choice: Choice): Promise<Container[]> {
  const containers = survey.containers.filter((container) => isChosen(container, choice));
  if (containers.length > 0) return ownContainers({ ...survey, containers });
  if (choice.id)
    throw new SbxError('source-changed', `Container ${choice.id} is not in the file any more.`);
  const uid = choice.uid && parseUid(choice.uid);
  throw new SbxError('not-a-container', `${await explainNoContainer(survey, uid)}.`);
}

export function tooMany(containers: Container[]): SbxError {
  const more = containers.length > MOST_NAMED ? ', …' : '';
  return new SbxError(
    'several-containers',
    `There are ${containers.length} containers here: ${containers.slice(0, MOST_NAMED).map(label).join(', ')}${more}. Choose one by its UID.`,
  );
}
