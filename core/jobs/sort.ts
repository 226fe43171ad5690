import { evidenceFindings } from '../diagnosis/evidence-findings';
import type { Finding } from '../diagnosis/finding';
import { crcSyndrome, hasParity, headerDistance } from '../format/block';
import { DEFAULT_GEOMETRY, Layout, requireBurst } from '../format/layout';
import type { FileRef } from '../io/files';
import type { Sink } from '../io/source';
import { open, type OpenSources, type ReadOptions, sourcesOf } from '../open';
import { requireGeometry } from '../recovery/healer';
import { withContainer } from '../recovery/subject';
import type { LoadBlocks } from '../recovery/trusted-blocks';
import { loadWindow } from '../recovery/window-loader';
import { Changes } from '../survey/changes';
import type { Container } from '../survey/container';
import type { OutputOperand, SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { containerWriter } from './shared/block-writer';
import { type MultiPass, runMultiPass } from './shared/multi-pass';
import { rewrite } from './shared/rewrite';

export interface SortOptions extends ReadOptions {
  /** The output's burst level. By default the input's, or 12 if that cannot be told. */
  newBurst?: number;
}

export interface SortReport {
  uid: string;
  burst: number;
  /** Data and parity blocks that were written, and that were not found. */
  written: number;
  missing: number;
  /** The input has metadata, but no valid copy, so the output has none. `repairCopy` keeps what is sure of it. */
  metadataLost: boolean;
  /** What concerns the sources as evidence, such as a missing segment. */
  findings: Finding[];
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
  return metadata !== undefined && metadata.condition !== 'valid';
}

async function writeSorted(
  sources: OpenSources,
  sink: Sink,
  options: SortOptions,
): Promise<SortReport> {
  const found = await open(sources, 'look', options);
  const { container } = found;
  const { metadata, layout, reader, setCount } = container;
  requireGeometry(container);
  const writer = containerWriter(sink, outputLayout(container, options.newBurst), reader.mask);
  const changes = new Changes(container);
  let missing = 0;
  const fill: LoadBlocks = async (window, buffer) => {
    await loadWindow(container, buffer, window);
    changes.note(buffer);
    missing += [...buffer.failedCells()].length;
  };
  await rewrite(container, writer, fill, options);
  if (metadata?.condition === 'valid') await writer.writeMetadata(metadata.block);
  options.onRead?.(withContainer(found, changes.applied()));
  return {
    uid: container.uid,
    burst: writer.layout.burst,
    written: setCount * layout.setSize - missing,
    missing,
    metadataLost: sortLosesMetadata(container),
    findings: evidenceFindings(sourcesOf(sources)),
  };
}

/** Puts the valid blocks in order, and rebuilds nothing: a missing block leaves a blank slot. */
export function sort(
  sources: SourcesOperand,
  output: OutputOperand,
  options: SortOptions = {},
): Promise<SortReport> {
  return runJob({ sources, outputs: [output], options }, (opened) =>
    writeSorted(opened.sources, opened.sinks[0], options),
  );
}

/** Adds the valid blocks to what earlier runs have sorted. */
export function sortMore(
  sources: SourcesOperand,
  output: FileRef,
  options: SortOptions & MultiPass,
): Promise<SortReport> {
  const pieces = {
    unit: options.blockSize,
    isGood: (existing: Uint8Array, block: Uint8Array): boolean =>
      headerDistance(existing, block) === 0 && crcSyndrome(existing) === 0,
  };
  return runMultiPass(sources, output, options, pieces, (pass) =>
    writeSorted(pass.sources, pass.sink, options),
  );
}
