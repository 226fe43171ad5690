import { requireInteger } from '../basics/arguments';
import { SbxError } from '../basics/errors';
import { hasParity, type Version } from '../format/block';
import {
  DEFAULT_GEOMETRY,
  type Geometry,
  Layout,
  plainGeometry,
  requireBurst,
  requireShards,
  requireVersion,
} from '../format/layout';
import { describeHole, formatNumber, formatSize, plural } from '../basics/text';

/** What is left out is blkar's default. Shards and burst level mean nothing to versions 1–3. */
export interface ProtectionOptions extends Partial<Geometry> {
  /** Versions 1–3 can do without the metadata block, and so without size, names and hash. */
  metadata?: boolean;
}

/** What a container would cost, and what it would survive. */
export interface Protection extends Geometry {
  blockSize: number;
  contentSize: number;
  containerSize: number;
  /** The container's size over the content's, less 1. Null for empty content. */
  overhead: number | null;
  blocks: { metadata: number; data: number; parity: number };
  /** The longest run of whole blocks that can be lost anywhere, in bytes. */
  longestBurst: number;
  /** The longest run of bytes that can be lost at any offset, also in the middle of a block. */
  survivesHole: number;
  /** That, in a sentence. */
  survives: string;
}

export function layoutFor(options: ProtectionOptions): Layout {
  const version: Version = requireVersion(options.version ?? DEFAULT_GEOMETRY.version);
  if (!hasParity(version)) return new Layout(plainGeometry(version), options.metadata ?? true);
  const geometry = {
    version,
    dataShards: options.dataShards ?? DEFAULT_GEOMETRY.dataShards,
    parityShards: options.parityShards ?? DEFAULT_GEOMETRY.parityShards,
    burst: options.burst ?? DEFAULT_GEOMETRY.burst,
  };
  requireShards(geometry);
  requireBurst(geometry.burst);
  return new Layout(geometry);
}

export function requireContentFits(layout: Layout, contentSize: number): void {
  if (contentSize <= layout.maxContentSize) return;
  throw new SbxError(
    'past-limit',
    `With these settings a container holds at most ${formatSize(layout.maxContentSize)}, ` +
      `not ${formatSize(contentSize)}. Choose a version with larger blocks, or split the content.`,
  );
}

export function planProtection(contentSize: number, options: ProtectionOptions = {}): Protection {
  requireInteger('A size', contentSize, 0, Infinity);
  const layout = layoutFor(options);
  requireContentFits(layout, contentSize);
  const { version, dataShards, parityShards, burst, blockSize, survivesHole } = layout;
  const sets = layout.setCount(contentSize);
  const containerSize = layout.slotCount(sets) * blockSize;
  const longestBurst = parityShards * layout.groupWidth * blockSize;
  return {
    version,
    dataShards,
    parityShards,
    burst,
    blockSize,
    contentSize,
    containerSize,
    overhead: contentSize > 0 ? containerSize / contentSize - 1 : null,
    blocks: {
      metadata: layout.metadataCopies,
      data: sets * dataShards,
      parity: sets * parityShards,
    },
    longestBurst,
    survivesHole,
    survives:
      parityShards === 0
        ? 'Survives a lost file system and single flipped bits, but no lost block.'
        : `Survives ${describeHole(survivesHole)}, or the loss of any ${plural(parityShards, 'block')} in each set of ${layout.setSize}.`,
  };
}

/** "version 17, 10 data + 2 parity, burst 12" */
export function describeGeometry({ version, dataShards, parityShards, burst }: Geometry): string {
  return hasParity(version)
    ? `version ${version}, ${dataShards} data + ${parityShards} parity, burst ${burst}`
    : `version ${version}, no parity`;
}

/** "12.4 MiB, 24% more than the content" */
export function describeCost({ containerSize, overhead }: Protection): string {
  if (overhead === null) return formatSize(containerSize);
  const more =
    overhead >= 9
      ? `${formatNumber(Math.round(overhead + 1))} times`
      : `${Math.round(overhead * 100)}% more than`;
  return `${formatSize(containerSize)}, ${more} the content`;
}

/** "24% larger". Content that is tiny beside its container gets that size instead. */
export function describeOverhead({ containerSize, overhead }: Protection): string {
  return overhead === null || overhead >= 9
    ? `${formatSize(containerSize)} in all`
    : `${Math.round(overhead * 100)}% larger`;
}
