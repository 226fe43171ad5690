/** Several sources make up for each other's faults, so each gets a verdict of its own too. */
import { formatNumber, plural } from '../basics/text';
import type { ContainerReport, InspectReport, SourceReport } from './report';
import { damagedFiles } from './shard-set';

export type Judgement = Pick<InspectReport, 'verdict' | 'summary'>;

/** A piece of a container that was cut up is no worse for being a piece. */
export const SOUND_PIECE: Judgement = {
  verdict: 'healthy',
  summary: 'Healthy: a piece of a container that is whole with the other sources',
};

/** If the source is a shard of this container: the state of that very file, whatever the others have. */
export function judgeShard(
  { shardSet, verdict }: ContainerReport,
  source: string,
): Judgement | undefined {
  const found = shardSet?.files.find((file) => file.source === source);
  if (!shardSet || !found) return undefined;
  const which = `shard ${found.shard} of ${shardSet.shards.length}`;
  if (found.damagedBlocks === 0)
    return { verdict: 'healthy', summary: `Healthy: ${which}, and every block is valid` };
  const faults = `${which}, with ${plural(found.damagedBlocks, 'damaged block')}`;
  return verdict === 'damaged'
    ? { verdict, summary: `Damaged: ${faults}` }
    : { verdict: 'repairable', summary: `Repairable: ${faults}` };
}

/** The verdict to show beside a file. Each shard answers for its own damage, and all for what none has. */
export function judgeShardFile(report: ContainerReport, source: string): Judgement | undefined {
  const own = judgeShard(report, source);
  if (own?.verdict !== 'healthy' || report.verdict === 'healthy') return own;
  const set = report.shardSet!;
  const lacksShard = set.shards.some(({ state }) => state === 'missing');
  return lacksShard || damagedFiles(set).length === 0 ? report : own;
}

/** Sources are healthy together only if each of them is. */
export function judgeTogether(combined: Judgement, bySource: SourceReport[]): Judgement {
  const faulty = bySource.filter(({ verdict }) => verdict !== 'healthy').length;
  if (combined.verdict !== 'healthy' || faulty === 0) return combined;
  const which = `${formatNumber(faulty)} of ${plural(bySource.length, 'source')} ${faulty === 1 ? 'is' : 'are'}`;
  return {
    verdict: 'repairable',
    summary: `Repairable: ${which} not healthy, and between them they hold every block`,
  };
}
