import { type Task, taskOf } from '../basics/task';
import { formatSize, plural, printable } from '../basics/text';
import type { Part } from '../io/media';
import type { Subject } from '../recovery/subject';
import { isRepairInterrupted } from '../repair/interrupted';
import type { Survey } from '../survey/survey';
import { damageFindings } from './damage-findings';
import { evidenceFindings } from './evidence-findings';
import { type Finding, type Groupable, grouped, MOST_LISTED, placeText } from './finding';
import { layoutFindings } from './layout-findings';
import { metadataFindings } from './metadata-findings';
import { damagedFiles, shardSetOf } from './shard-set';
import { verdictOf } from './verdict';

function shiftFindings({ source, undoneShift }: Part): Finding[] {
  if (!undoneShift) return [];
  const { fault, places } = undoneShift;
  const name = printable(source.name);
  const seen =
    fault === 'line-ends'
      ? `LF became CRLF in ${plural(places, 'place')} of ${name}, as in a transfer in text mode`
      : `${name} has ${plural(places, 'short block')}, as Python SeqBox writes with a password that starts with S`;
  const message = `${seen}: it is read with that undone, and offsets count the bytes as first written`;
  return [{ kind: fault, severity: 'warning', message, source: source.name }];
}

function findingsOnSources({ media, containers }: Survey): Finding[] {
  const unreadable = media
    .unreadableWithReasons()
    .map(({ range: [start, end], reason }): Groupable => ({
      kind: 'unreadable',
      severity: 'warning',
      message: `${formatSize(end - start)} at ${placeText(media, start)} ${reason}`,
      topic: reason,
      ...media.locate(start),
      length: end - start,
    }));
  const guests = containers
    .filter(({ relation }) => relation !== 'own')
    .map(({ relation, uid, placement: { valid, metadataAddresses }, reference }): Groupable => {
      const blocks = valid.blockCount + metadataAddresses.length;
      const first = Math.min(reference.address, valid.length ? valid.address(0) : Infinity);
      const whose =
        relation === 'nested' ? `a container inside the content, ${uid}` : `container ${uid}`;
      const message = `${plural(blocks, 'foreign block')} of ${whose}, from ${placeText(media, first)}`;
      const topic =
        relation === 'nested' ? 'of containers inside the content' : 'of other containers';
      return {
        kind: 'foreign',
        severity: 'info',
        message,
        topic,
        uid,
        ...media.locate(first),
        blocks,
      };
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
    ...grouped(media, [...unreadable, ...guests]),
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
  const set = shardSetOf(subject);
  const common = { severity: 'warning', uid: subject.container.uid } as const;
  const missing = set.shards.filter(({ state }) => state === 'missing').map(({ shard }) => shard);
  const absences =
    missing.length > MOST_LISTED
      ? [`${missing.length} shards are not here, the first of them shard ${missing[0]}`]
      : missing.map((shard) => `Shard ${shard} is not here`);
  return [
    ...absences.map((message): Finding => ({ kind: 'missing', message, ...common })),
    ...damagedFiles(set).map(({ source, shard, damagedBlocks: blocks }): Finding => {
      const message = `Shard ${shard} has ${plural(blocks, 'damaged block')} in ${printable(source)}`;
      return { kind: 'corrupt', message, source, blocks, ...common };
    }),
  ];
}

function otherCopyFindings({ container: { uid }, otherCopies }: Subject): Finding[] {
  if (!otherCopies) return [];
  const names = otherCopies.uids.map((other) => `container ${other}`);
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
