import { sameBytes } from '../bytes';
import { HEADER_SIZE, readHeader } from '../format/block';
import { Media } from '../io/media';
import type { Source } from '../io/source';
import { RangeSet } from '../ranges';
import { Health } from './health';
import { Placement } from './placement';
import type { Container } from './container';
import { FoundBlocks } from './found-blocks';
import { surveyStart, type Survey, type SurveyOptions } from './survey';

/**
 * The container with every block at home, but for the data and parity slots in `missing`. Those of
 * them in `damaged` hold their own block, which fails its CRC.
 */
export function withHoles(container: Container, missing: RangeSet, damaged: RangeSet): Container {
  const { layout, reader, health, metadata } = container;
  const { blockSize } = layout;
  const found = new FoundBlocks(container, reader.media);
  found.adopt(layout);
  const addresses = layout.metadataSlots().map((slot) => slot * blockSize);
  found.variants.push({ block: metadata!.block, addresses });
  for (const [start, end] of health.used.without(layout.metadataSlotSet())) {
    for (const [from, to] of missing.holes(start, end))
      found.valid.add(from * blockSize, from, to - from);
  }
  for (const [from, to] of damaged) found.damaged.add(from * blockSize, from, to - from);
  const placement = new Placement(found);
  return {
    ...container,
    metadataVariants: found.variants,
    placement,
    health: new Health(placement, container),
  };
}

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
  const first = await surveyStart(sources, options);
  const { containers, media } = first;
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

  return {
    ...first,
    containers: [withHoles(seen, new RangeSet(), new RangeSet())],
    scanned: media.size,
  };
}
