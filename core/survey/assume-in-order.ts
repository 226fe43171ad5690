import { sameBytes } from '../basics/bytes';
import { HEADER_SIZE, readHeader } from '../format/block';
import { Media } from '../io/media';
import type { Source } from '../io/source';
import { withBlocks } from './changes';
import { type Container, endOf } from './container';
import { Extents } from './extents';
import { type Survey, type SurveyOptions, surveyStart } from './survey';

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
  const valid = new Extents(layout.blockSize);
  for (const [from, to] of health.used.without(layout.metadataSlotSet()))
    valid.add(placement.slotAddress(from), from, to - from);
  const addresses = layout.metadataSlots().map((slot) => placement.slotAddress(slot));
  return withBlocks(seen, {
    valid,
    damaged: new Extents(layout.blockSize),
    variants: [{ block: metadata.block, addresses }],
    damagedMetadata: [],
  });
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

/** Whether the source that it lies in is far larger, as a disk image is. */
export function isDwarfed({ layout, setCount, reader }: Container): boolean {
  const size = layout.slotCount(setCount) * layout.blockSize;
  return reader.media.parts.some(({ source }) => source.size > 2 * size);
}
