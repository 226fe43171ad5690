import { sameBytes } from '../basics/bytes';
import { HEADER_SIZE, readHeader } from '../format/block';
import { Media } from '../io/media';
import type { Source } from '../io/source';
import { RangeSet } from '../basics/ranges';
import { Health } from './health';
import { Placement } from './placement';
import type { Container } from './container';
import { FoundBlocks } from './found-blocks';
import { surveyStart, type Survey, type SurveyOptions } from './survey';

/**
 * The container with every block in its slot, but for the data and parity slots in `missing`. Those of
 * them in `damaged` hold their own block, which fails its CRC.
 */
export function withHoles(container: Container, missing: RangeSet, damaged: RangeSet): Container {
  const { layout, reader, health, metadata } = container;
  const slotAddress = (slot: number): number => container.placement.slotAddress(slot);
  const found = new FoundBlocks(container, reader.media);
  found.adopt(layout);
  const addresses = layout.metadataSlots().map(slotAddress);
  found.variants.push({ block: metadata!.block, addresses });
  for (const [start, end] of health.used.without(layout.metadataSlotSet())) {
    for (const [from, to] of missing.holes(start, end))
      found.valid.add(slotAddress(from), from, to - from);
  }
  for (const [from, to] of damaged) found.damaged.add(slotAddress(from), from, to - from);
  const placement = new Placement(found);
  return {
    ...container,
    metadataVariants: found.variants,
    placement,
    health: new Health(placement, container),
  };
}

/**
 * If a first look shows one container, which starts in order and fits in the sources: that container,
 * with every block taken to be in its slot. That is safe, as each is checked when it is read.
 */
export async function assumeWhole({ containers, media }: Survey): Promise<Container | undefined> {
  if (containers.length !== 1) return undefined;
  const [seen] = containers;
  const { layout, health, placement, burstGuess, metadata } = seen;
  const inOrder = health.misplaced.size === 0 && !seen.isSplit;
  const known =
    metadata?.condition === 'valid' &&
    seen.contentSize !== undefined &&
    seen.shardBasis !== 'unknown' &&
    burstGuess?.basis !== 'doubtful';
  if (!inOrder || !known || placement.origin < 0 || endOf(seen) > media.size) return undefined;
  for (const slot of layout.metadataSlots()) {
    if (!sameBytes(await seen.reader.block(placement.slotAddress(slot)), metadata.block))
      return undefined;
  }
  return withHoles(seen, new RangeSet(), new RangeSet());
}

/** The address after its last slot. */
export function endOf({ placement, layout, setCount }: Container): number {
  return placement.slotAddress(layout.slotCount(setCount));
}

/**
 * The fast case of a survey: a file that starts as a container in order and has just its length is not
 * scanned. A caller that meets more damage than it can settle falls back on `survey`.
 */
export async function assumeInOrder(
  sources: readonly Source[],
  options: SurveyOptions,
): Promise<Survey | undefined> {
  if (sources.length !== 1) return undefined;
  const start = await new Media(sources).bytes(0, HEADER_SIZE);
  if (!options.password && readHeader(start)?.sequence !== 0) return undefined;
  const first = await surveyStart(sources, options);
  const { size } = first.media;
  const [seen] = first.containers;
  const fillsFile = seen?.placement.startsSource && endOf(seen) === size;
  const container = fillsFile && (await assumeWhole(first));
  return container ? { ...first, containers: [container], scanned: size } : undefined;
}
