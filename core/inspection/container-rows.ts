/** The list of the containers in an image. */
import { verdictOf } from '../diagnosis/verdict';
import { whereaboutsOf } from '../diagnosis/whereabouts';
import { idOf } from '../format/block';
import { nameText } from '../format/names';
import type { Container } from '../survey/container';
import type { Analysis } from './analysis';
import { checkedAs } from './checks';
import type { ContainerItem, ContainerRows, Question } from './questions';

function nameOf({ metadata }: Container): string | null {
  return metadata?.fields.fileName ? nameText(metadata.fields.fileName) : null;
}

function judge(
  { survey }: Analysis,
  container: Container,
): Pick<ContainerItem, 'verdict' | 'outcome'> {
  const { verdict = verdictOf({ survey, container }), outcome = null } = checkedAs(container) ?? {};
  return { verdict, outcome };
}

export function containerItem(analysis: Analysis, index: number): ContainerItem {
  const { survey } = analysis;
  const container = survey.containers[index];
  const { uid, health, placement, relation, reference } = container;
  const { holdings, fragmentCount } = whereaboutsOf({ survey, container });
  return {
    index,
    id: idOf(container),
    uid,
    name: nameOf(container),
    contentSize: container.contentSize ?? null,
    ...judge(analysis, container),
    completeness: (placement.found.size - health.stray.size) / Math.max(health.used.size, 1),
    standing: relation,
    sharesUid: container.otherEncodings.length > 0,
    fragmentCount,
    addresses: [
      holdings.at(0)?.fragments[0].start ?? reference.address,
      holdings.at(-1)?.last.end ?? reference.address + container.layout.blockSize,
    ],
  };
}

export function containerRows(
  analysis: Analysis,
  { filter, start, count }: Question<'containerRows'>,
): ContainerRows {
  const { containers } = analysis.survey;
  const text = filter.text.toLowerCase();
  const passes = (container: Container): boolean =>
    (!text || `${nameOf(container) ?? ''} ${container.uid}`.toLowerCase().includes(text)) &&
    (!filter.onlyDamaged || judge(analysis, container).verdict === 'damaged');
  const shown = [...containers.keys()].filter((index) => passes(containers[index]));
  const chosenAt = shown.findIndex((index) => containers[index] === analysis.subject?.container);
  return {
    start,
    rows: shown.slice(start, start + count).map((index) => containerItem(analysis, index)),
    total: shown.length,
    chosenAt: chosenAt < 0 ? undefined : chosenAt,
  };
}
