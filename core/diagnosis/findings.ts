import type { RepairPlan } from '../recovery/repair-plan';
import type { Survey } from '../survey/survey';
import type { Task } from '../task';
import { formatSize, plural, printable } from '../text';
import { damageFindings } from './damage-findings';
import { type Finding, placeText } from './finding';
import { layoutFindings } from './layout-findings';
import { metadataFindings } from './metadata-findings';
import { shardSetOf } from './shard-set';
import type { Subject } from './subject';

const MOST_LISTED = 50;

/** What concerns the sources as a whole. */
export function sourceFindings({ media, containers }: Survey): Finding[] {
  const unreadable = [...media.unreadable].map(([start, end]): Finding => ({
    kind: 'unreadable',
    severity: 'warning',
    message: `${formatSize(end - start)} at ${placeText(media, start)} could not be read`,
    ...media.locate(start),
    length: end - start,
  }));
  const guests = containers
    .filter(({ standing }) => standing !== 'own')
    .map(({ standing, uid, placement, reference }): Finding => {
      const blocks = plural(
        placement.valid.blockCount + placement.metadataSlots.size,
        'foreign block',
      );
      const whose =
        standing === 'nested' ? `a container inside the content, ${uid}` : `container ${uid}`;
      const message = `${blocks} of ${whose}, from ${placeText(media, reference.address)}`;
      return {
        kind: 'foreign',
        severity: 'info',
        message,
        uid,
        ...media.locate(reference.address),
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
  return [...barren, ...unreadable.slice(0, MOST_LISTED), ...guests.slice(0, MOST_LISTED)];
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

/** The damage to one container, in words. With a plan, flipped bits are counted, not guessed at. */
export async function containerFindings(
  subject: Subject,
  task: Task,
  plan?: RepairPlan,
): Promise<Finding[]> {
  const { isSplit, shardBasis } = subject.container;
  const damage = isSplit
    ? shardFindings(subject)
    : shardBasis === 'unknown'
      ? []
      : await damageFindings(subject, plan, task);
  return [...metadataFindings(subject), ...layoutFindings(subject), ...damage];
}
