import { hasParity } from '../format/block';
import { DEFAULT_GEOMETRY, Layout, requireBurst } from '../format/layout';
import type { Sink } from '../io/source';
import { requireGeometry } from '../recovery/healer';
import { loadWindow } from '../recovery/window-loader';
import type { Container } from '../survey/container';
import type { SurveyOptions } from '../survey/survey';
import { choose, type Origin } from './choose';
import { rewrite } from './rewrite';
import { containerTarget } from './targets';

export interface SortOptions extends SurveyOptions {
  /** The output's burst level. By default the input's, or 12 if that cannot be told. */
  newBurst?: number;
}

export interface SortReport {
  uid: string;
  burst: number;
  /** Data and parity blocks that were written, and that were not found. */
  written: number;
  missing: number;
  /** The input has metadata, but no valid copy, so the output has none. `rebuild` keeps what is sure of it. */
  metadataLost: boolean;
}

export function outputLayout(
  { layout, burstGuess, version }: Container,
  newBurst?: number,
): Layout {
  if (!hasParity(version)) return layout;
  const known = burstGuess && burstGuess.basis !== 'doubtful' ? burstGuess.level : undefined;
  const burst = newBurst ?? known ?? DEFAULT_GEOMETRY.burst;
  requireBurst(burst);
  return new Layout({ ...layout, burst });
}

export function sortLosesMetadata({ metadata }: Container): boolean {
  return metadata !== undefined && metadata.trust !== 'valid';
}

/** Puts the valid blocks in order, and rebuilds nothing: a missing block leaves a blank slot. */
export async function sort(
  origin: Origin,
  sink: Sink,
  options: SortOptions = {},
): Promise<SortReport> {
  const { container } = await choose(origin, options);
  const { metadata, health, layout, reader, setCount } = container;
  requireGeometry(container);
  const target = containerTarget(sink, outputLayout(container, options.newBurst), reader.mask);
  await rewrite(
    container,
    target,
    (window, buffer) => loadWindow(container, buffer, window),
    options,
  );
  if (metadata?.trust === 'valid') await target.writeMetadata(metadata.block);
  const missing = health.missing.without(layout.metadataSlotSet()).size;
  return {
    uid: container.uid,
    burst: target.layout.burst,
    written: setCount * layout.setSize - missing,
    missing,
    metadataLost: sortLosesMetadata(container),
  };
}
