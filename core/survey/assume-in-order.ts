import { sameBytes } from '../bytes';
import { HEADER_SIZE, readHeader } from '../format/block';
import { Media } from '../io/media';
import type { Source } from '../io/source';
import { Health } from './health';
import { Placement } from './placement';
import { FoundBlocks } from './found-blocks';
import { surveyStart, type Survey, type SurveyOptions } from './survey';

/**
 * The fast case of a survey. If a file starts as a container in order and has just its length,
 * assumes that every block is at home, without reading them. That is safe, as each is checked
 * when it is read. A caller that meets more damage than it can settle falls back on `survey`.
 */
export async function assumeInOrder(
  sources: readonly Source[],
  options: SurveyOptions,
): Promise<Survey | undefined> {
  if (sources.length !== 1) return undefined;
  const start = await new Media(sources).bytes(0, HEADER_SIZE);
  if (!options.password && readHeader(start)?.sequence !== 0) return undefined;
  const look = await surveyStart(sources, options);
  const { containers, media } = look;
  if (containers.length !== 1) return undefined;
  const [seen] = containers;
  const { layout, health, burstGuess, metadata } = seen;
  const inOrder = seen.placement.startsSource && health.misplaced.size === 0 && !seen.isSplit;
  const known =
    metadata?.condition === 'valid' &&
    seen.contentSize !== undefined &&
    burstGuess?.basis !== 'doubtful';
  const whole = layout.slotCount(seen.setCount) * layout.blockSize === media.size;
  if (!inOrder || !known || !whole || seen.shardBasis === 'unknown') return undefined;

  const addresses = layout.metadataSlots().map((slot) => slot * layout.blockSize);
  for (const address of addresses) {
    if (!sameBytes(await seen.reader.block(address), metadata.block)) return undefined;
  }

  const foundBlocks = new FoundBlocks(seen, media);
  foundBlocks.adopt(layout);
  foundBlocks.variants.push({ block: metadata.block, addresses });
  for (const [from, to] of health.used.without(layout.metadataSlotSet())) {
    foundBlocks.valid.add(from * layout.blockSize, from, to - from);
  }
  const placement = new Placement(foundBlocks);
  const container = { ...seen, placement, health: new Health(placement, seen) };
  return { ...look, containers: [container], scanned: media.size };
}
