import type { Part } from '../io/media';
import type { Subject } from '../recovery/subject';
import { isRepairInterrupted } from '../repair/interrupted';
import type { Survey } from '../survey/survey';
import { type Task, taskOf } from '../basics/task';
import { formatSize, plural, printable } from '../basics/text';
import { damageFindings } from './damage-findings';
import { evidenceFindings } from './evidence-findings';
import { type Finding, placeText } from './finding';
import { layoutFindings } from './layout-findings';
import { metadataFindings } from './metadata-findings';
import { shardSetOf } from './shard-set';
import { verdictOf } from './verdict';

const MOST_LISTED = 50;

function shiftFindings({ source, undoneShift }: Part): Finding[] {
  if (!undoneShift) return [];
  const { fault, places } = undoneShift;
  const name = printable(source.name);
  const seen =
    fault === 'line-ends'
      ? `LF became CRLF in ${plural(places, 'place')} of ${name}, as in a transfer in text mode`
      : `${name} has ${plural(places, 'short block')}, as Python SeqBox writes with a password that starts with S`;
  const message = `${seen}: it is read with that undone, and offsets count the restored bytes`;
  return [{ kind: fault, severity: 'warning', message, source: source.name }];
}

function findingsOnSources({ media, containers }: Survey): Finding[] {
  const unreadable = media
    .unreadableWithReasons()
    .map(({ range: [start, end], reason }): Finding => ({
      kind: 'unreadable',
      severity: 'warning',
      message: `${formatSize(end - start)} at ${placeText(media, start)} ${reason}`,
      ...media.locate(start),
      length: end - start,
    }));
  const guests = containers
    .filter(({ relation }) => relation !== 'own')
    .map(({ relation, uid, placement: { valid, metadataAddresses }, reference }): Finding => {
      const blocks = valid.blockCount + metadataAddresses.length;
      const first = Math.min(reference.address, valid.length ? valid.address(0) : Infinity);
      const whose =
        relation === 'nested' ? `a container inside the content, ${uid}` : `container ${uid}`;
      const message = `${plural(blocks, 'foreign block')} of ${whose}, from ${placeText(media, first)}`;
      return { kind: 'foreign', severity: 'info', message, uid, ...media.locate(first), blocks };
    });
  const barren = media.parts
    .filter(
      ({ start, end }) =>
        containers.length > 0 &&
        !containers.some(({ placement }) => placement.holdsAny(start, end)),
    )
    .map(({ source: { name } }): Finding => ({
      kind: 'not-a-container',
      severity: 'warning',
      message: `${printable(name)} holds no block`,
      source: name,
    }));
  return [
    ...evidenceFindings(media.parts.map(({ source }) => source)),
    ...media.parts.flatMap(shiftFindings),
    ...barren,
    ...unreadable.slice(0, MOST_LISTED),
    ...guests.slice(0, MOST_LISTED),
  ];
}

const ofSurvey = new WeakMap<Survey, { unreadable: number; findings: Finding[] }>();

/** What concerns the sources as a whole. Every container's report has it, so it is worked out once. */
export function sourceFindings(survey: Survey): readonly Finding[] {
  const unreadable = survey.media.unreadable.size;
  if (ofSurvey.get(survey)?.unreadable !== unreadable)
    ofSurvey.set(survey, { unreadable, findings: findingsOnSources(survey) });
  return ofSurvey.get(survey)!.findings;
}

function shardFindings(subject: Subject): Finding[] {
  return shardSetOf(subject).shards.flatMap(
    ({ shard, state, damagedBlocks, sources: [source] }): Finding[] => {
      const common = { severity: 'warning', uid: subject.container.uid } as const;
      if (state === 'good') return [];
      if (state === 'missing')
        return [{ kind: 'missing', message: `Shard ${shard} is not here`, ...common }];
      return [
        {
          kind: 'corrupt',
          message: `Shard ${shard} has ${plural(damagedBlocks, 'damaged block')}`,
          source,
          ...common,
        },
      ];
    },
  );
}

function otherCopyFindings({ container: { uid }, otherCopies }: Subject): Finding[] {
  if (!otherCopies) return [];
  const names = otherCopies.uids.map((twin) => `container ${twin}`);
  if (otherCopies.original !== undefined) names.push(printable(otherCopies.original));
  const message = `Content that this container has lost was sought in ${names.join(' and ')}`;
  return [{ kind: 'borrowed', severity: 'info', message, uid }];
}

/** Only a file that starts with the container can have been repaired in place. */
async function repairFindings(subject: Subject, task: Task): Promise<Finding[]> {
  const { uid, placement } = subject.container;
  if (!placement.startsSource || verdictOf(subject) === 'healthy') return [];
  const { media } = subject.survey;
  const { source } = media.partAt(placement.origin);
  if (!(await isRepairInterrupted(source, taskOf(task)))) return [];
  const which = media.parts.length > 1 ? ` of ${printable(source.name)}` : '';
  const message = `An earlier repair${which} was interrupted, and the next one finishes it`;
  return [{ kind: 'interrupted-repair', severity: 'warning', message, uid, source: source.name }];
}

/** The damage to one container, in words. */
export async function containerFindings(subject: Subject, task: Task): Promise<Finding[]> {
  const { isSplit, shardBasis } = subject.container;
  const damage = isSplit
    ? shardFindings(subject)
    : shardBasis === 'unknown'
      ? []
      : await damageFindings(subject, task);
  return [
    ...(await repairFindings(subject, task)),
    ...metadataFindings(subject),
    ...layoutFindings(subject),
    ...damage,
    ...otherCopyFindings(subject),
  ];
}
