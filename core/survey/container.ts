/**
 * Draws the conclusions from what the scan found of one container: its metadata, then its shard
 * counts and burst level, then where its blocks lie, its size, and what is missing. Each step needs
 * the one before. Everything here goes by headers and CRCs; the content is not read yet.
 *
 * An *encoding* is one encode under a UID. If a UID is used again for other content, the sources can
 * hold valid blocks of several encodings, which their headers do not tell apart.
 */
import { isBlank, sameBytes } from '../basics/bytes';
import { type Range, RangeSet } from '../basics/ranges';
import type { Task } from '../basics/task';
import { hasParity, type Identity, makeHeader, resemblesHeader } from '../format/block';
import { sameShards } from '../format/fit-geometry';
import type { Hash } from '../format/hashes';
import { areValidShards, Layout, plainGeometry, type Shards } from '../format/layout';
import { readMetadata } from '../format/metadata';
import { safeFileName } from '../format/names';
import type { Part } from '../io/media';
import { BlockCollector } from './block-collector';
import { BlockReader } from './block-reader';
import { type BurstGuess, guessBurst } from './burst';
import type { FoundBlocks, MetadataVariant } from './found-blocks';
import { Health } from './health';
import { Placement } from './placement';
import { scan } from './scan';
import { inferShards } from './shard-counts';
import { layoutOfShardFiles } from './shard-files';
import { measure, type Size } from './size';
import {
  chooseMetadata,
  isOtherEncoding,
  isPlaceholder,
  LONGEST_OVERRUN,
  mendMetadata,
  readOverlong,
  type StoredMetadata,
} from './stored-metadata';

/** What the user says about the layout. */
export interface Hints {
  /** Overrules the level that the blocks suggest. */
  burst?: number;
  /** Only used where neither the metadata nor the blocks tell. */
  shards?: Shards;
}

export interface Container extends Identity, Size {
  layout: Layout;
  reader: BlockReader;
  placement: Placement;
  health: Health;
  /** The first valid metadata block, else the first block seen. */
  reference: { address: number; isMetadata: boolean };
  metadata?: StoredMetadata;
  /** Each distinct valid metadata block, with the addresses of its copies. */
  metadataVariants: MetadataVariant[];
  /** The valid metadata of other content that was written with the same UID. */
  otherEncodings: MetadataVariant[];
  /** The container as it would be if one of those were its own metadata. */
  describeAs(encoding: MetadataVariant): Promise<Container>;
  /** What the content must hash to. Absent if none is stored, or the encode never finished. */
  hash?: Hash;
  /** Whether the stored hash is the placeholder that an interrupted encode leaves. */
  unfinished: boolean;
  /**
   * Where the shard counts come from; `none` for a version without parity. With `unknown`, the
   * layout is a stand-in and no content can be had.
   */
  shardBasis: 'none' | 'stored' | 'given' | 'inferred' | 'unknown';
  /** Present while nothing settles the shard counts: all that fit the blocks, which may be none. */
  fittingShards?: Shards[];
  burstGuess?: BurstGuess;
  /** The sources are shard files, each with one row. There is no burst level then. */
  isSplit: boolean;
  /**
   * How it relates to the other containers in the sources. It is `own` until they are compared.
   * - `nested`: seen through damage in the payload of another container.
   * - `intruder`: some of its blocks have overwritten slots of another.
   */
  relation: 'own' | 'nested' | 'intruder';
}

type ShardEvidence = Pick<Container, 'shardBasis' | 'fittingShards'>;
type Arrangement = Pick<Container, 'placement' | 'burstGuess' | 'isSplit'> & ShardEvidence;

/** Pieces metadata together from those blocks at `addresses` that look like damaged copies of it. */
async function salvageMetadata(
  identity: Identity,
  reader: BlockReader,
  addresses: number[],
): Promise<StoredMetadata | undefined> {
  const header = makeHeader(identity, 0);
  const copies: Uint8Array[] = [];
  for (const address of new Set(addresses)) {
    const block = await reader.block(address);
    if (isBlank(block) || !resemblesHeader(block, header)) continue;
    // A data block's header can be only a bit or two from a copy's, so a field id is required too.
    if (!/FSZ|HSH|FNM|SNM|SDT/.test(String.fromCharCode(...block))) continue;
    if (reader.blockSize < LONGEST_OVERRUN) {
      const overlong = readOverlong(await reader.block(address, LONGEST_OVERRUN), reader.blockSize);
      if (overlong) return overlong;
    }
    copies.push(block);
  }
  return mendMetadata(copies, header);
}

/**
 * Takes the shard counts from the first of these that gives them: sound metadata, a certain
 * inference from the blocks, the user's hint, and damaged metadata.
 */
async function findShards(
  foundBlocks: FoundBlocks,
  reader: BlockReader,
  metadata: StoredMetadata | undefined,
  options: Hints & Task,
): Promise<{ shards?: Shards } & ShardEvidence> {
  if (!hasParity(foundBlocks.identity.version)) return { shardBasis: 'none' };
  const { dataShards, parityShards } = metadata?.fields ?? {};
  const stated = { dataShards, parityShards };
  const stored = areValidShards(stated) ? stated : undefined;
  const isGuess = metadata?.condition === 'doubtful' || metadata?.condition === 'provable';
  if (stored && !isGuess) return { shards: stored, shardBasis: 'stored' };
  const { fitting, certain } = await inferShards(foundBlocks, reader, options);
  // The blocks outrank the hint: a hint with too many data shards would pass every parity check.
  if (certain) return { shards: fitting[0], shardBasis: 'inferred' };
  if (options.shards) return { shards: options.shards, shardBasis: 'given' };
  if (!stored) return { shardBasis: 'unknown', fittingShards: fitting };
  const isBorneOut = fitting.some((counts) => sameShards(counts, stored));
  return {
    shards: stored,
    shardBasis: 'inferred',
    fittingShards: isBorneOut ? undefined : fitting,
  };
}

/** Settles on a layout, makes `foundBlocks` adopt it, and places the blocks in it. */
async function arrange(
  foundBlocks: FoundBlocks,
  reader: BlockReader,
  metadata: StoredMetadata | undefined,
  options: Hints & Task,
  originSources?: Set<Part>,
): Promise<Arrangement> {
  const { identity, sample, media } = foundBlocks;
  const { shards, ...shardEvidence } = await findShards(foundBlocks, reader, metadata, options);
  let burstGuess: BurstGuess | undefined;
  let split: Layout | undefined;
  if (shards) {
    const geometry = { version: identity.version, ...shards };
    const evidence = { blocks: sample.blocks, media, contentSize: metadata?.fields.contentSize };
    split = layoutOfShardFiles(geometry, evidence);
    burstGuess = split ? undefined : guessBurst(geometry, evidence, options.burst);
    foundBlocks.adopt(split ?? new Layout({ ...geometry, burst: burstGuess!.level }));
  } else {
    foundBlocks.adopt(new Layout(plainGeometry(identity.version)));
  }
  return {
    placement: new Placement(foundBlocks, originSources),
    ...shardEvidence,
    burstGuess,
    isSplit: split !== undefined,
  };
}

async function findOtherEncodings(
  variants: MetadataVariant[],
  chosen?: StoredMetadata,
): Promise<MetadataVariant[]> {
  const others: MetadataVariant[] = [];
  for (const variant of variants) {
    if (!chosen || variant.block === chosen.block) continue;
    if (await isOtherEncoding(chosen.fields, readMetadata(variant.block))) others.push(variant);
  }
  return others;
}

interface Scope {
  /** The password mask. */
  mask?: Uint8Array;
  /** The address that the scan has reached. Nothing past it counts as missing. */
  scanned: number;
  /** Overrules the choice among valid metadata blocks. */
  encoding?: MetadataVariant;
}

/** The container that the blocks in some addresses make by themselves. It scans them again. */
async function describeWithin(
  { identity, media }: FoundBlocks,
  ranges: Range[],
  scope: Scope,
  options: Hints & Task,
): Promise<Container | undefined> {
  const collector = new BlockCollector(media, identity.uid);
  for (const [from, to] of ranges)
    await scan(media, collector, { signal: options.signal, mask: scope.mask, from, to });
  const found = collector.containers.find((each) => each.identity.version === identity.version);
  return found && describeTogether(found, scope, options);
}

/**
 * If one of several encodings in a source lies whole and in one piece, no block inside that piece is
 * another's, and none outside is its own. Returns the container with only its own side of that border.
 */
async function setApart(
  found: FoundBlocks,
  { metadata, otherEncodings }: Container,
  scope: Scope,
  options: Hints & Task,
): Promise<Container | undefined> {
  const { media, variants } = found;
  if (otherEncodings.length === 0 || media.parts.length > 1 || scope.scanned < media.size)
    return undefined;
  const own = variants.find(({ block }) => block === metadata?.block)!;
  const copies = variants.flatMap(({ addresses }) => addresses);
  for (const { block, addresses } of [own, ...otherEncodings]) {
    const [start] = addresses;
    if (addresses.length <= (readMetadata(block).parityShards ?? 0)) continue;
    const limit = copies
      .filter((address) => address > start && !addresses.includes(address))
      .reduce((a, b) => Math.min(a, b), media.size);
    const piece = await describeWithin(found, [[start, limit]], scope, options);
    if (!piece || piece.placement.inSlot.size < piece.health.used.size) continue;
    const inside = new RangeSet([[piece.placement.origin, endOf(piece)]]);
    const side = block === own.block ? inside : inside.holes(0, media.size);
    const apart = await describeWithin(found, [...side], scope, options);
    if (apart?.metadata && sameBytes(apart.metadata.block, own.block)) return apart;
  }
  return undefined;
}

/** What the blocks of one UID and version say, without those that are known to be of another encoding. */
export async function describeContainer(
  found: FoundBlocks,
  scope: Scope,
  options: Hints & Task,
): Promise<Container> {
  const together = await describeTogether(found, scope, options);
  const apart = await setApart(found, together, { ...scope, encoding: undefined }, options);
  const { otherEncodings, describeAs } = together;
  return apart ? { ...apart, otherEncodings, describeAs } : together;
}

/** Whether the place before block 1 starts the source, or could not be read. */
function mayHaveLostMetadata({ startsSource, media, origin, layout }: Placement): boolean {
  return startsSource || media.unreadable.overlaps(origin, origin + layout.blockSize);
}

/** Takes every block for the container's own, whichever encoding it is of. */
async function describeTogether(
  foundBlocks: FoundBlocks,
  { mask, scanned, encoding }: Scope,
  options: Hints & Task,
): Promise<Container> {
  const { identity, variants, damagedMetadata, media } = foundBlocks;
  const reader = new BlockReader(media, foundBlocks.layout.blockSize, mask);
  const likeliest = await chooseMetadata(variants);
  let metadata =
    (encoding ? await chooseMetadata([encoding]) : likeliest) ??
    (await salvageMetadata(identity, reader, damagedMetadata));
  const otherEncodings = await findOtherEncodings(variants, metadata);
  // With several encodings, slot 0 is sought in the sources that hold the likeliest metadata.
  const copyAddresses = otherEncodings.length
    ? variants.find(({ block }) => block === likeliest?.block)?.addresses
    : undefined;
  const originSources =
    copyAddresses && new Set(copyAddresses.map((address) => media.partAt(address)));
  let arrangement = await arrange(foundBlocks, reader, metadata, options, originSources);

  if (!metadata || metadata.condition === 'doubtful') {
    // The layout shows where to look for copies whose header is damaged too.
    const { placement } = arrangement;
    const addresses = placement.layout
      .metadataSlots()
      .flatMap((slot) => placement.likelyAddresses(slot));
    metadata = await salvageMetadata(identity, reader, [...damagedMetadata, ...addresses]);
    if (metadata) {
      arrangement = await arrange(foundBlocks, reader, metadata, options);
    } else if (!hasParity(identity.version) && !mayHaveLostMetadata(placement)) {
      // Versions 1–3 may be written without metadata, which puts block 1 in slot 0.
      foundBlocks.adopt(new Layout(plainGeometry(identity.version), false));
      arrangement.placement = new Placement(foundBlocks);
    }
  }

  const { placement } = arrangement;
  const size = await measure(placement, reader, metadata);
  const hash = metadata?.fields.hash;
  const isEmpty = size.setCount === 0 && metadata?.fields.contentSize === 0;
  const unfinished = hash !== undefined && !isEmpty && (await isPlaceholder(hash));
  return {
    ...identity,
    ...size,
    ...arrangement,
    layout: placement.layout,
    reader,
    health: new Health(placement, size, scanned < reader.media.size ? scanned : Infinity),
    reference: {
      address:
        variants[0]?.addresses[0] ??
        (placement.valid.length
          ? placement.valid.address(0)
          : foundBlocks.sample.blocks[0].address),
      isMetadata: variants.length > 0,
    },
    metadata,
    metadataVariants: variants,
    otherEncodings,
    describeAs: (other) =>
      describeContainer(foundBlocks, { mask, scanned, encoding: other }, { burst: options.burst }),
    hash: unfinished ? undefined : hash,
    unfinished,
    relation: 'own',
  };
}

/** Slots whose block is valid only because the part of it that failed to read happens to be zeros. */
export function partlyUnreadSlots({ placement }: Container): RangeSet {
  const edges = [...placement.media.failed].flatMap(([start, end]) => [start, end - 1]);
  const slots = edges.flatMap((address) => placement.valid.blockAt(address)?.slot ?? []);
  return new RangeSet(slots.sort((a, b) => a - b).map((slot) => [slot, slot + 1]));
}

/** The address after its last slot. */
export function endOf({ placement, layout, setCount }: Container): number {
  return placement.slotAddress(layout.slotCount(setCount));
}

/** The stored name, made safe to use inside a folder. */
export function storedFileName({ metadata }: Container): string | undefined {
  return metadata?.fields.fileName && safeFileName(metadata.fields.fileName);
}

/** The safe stored name, or else a name made from the UID. */
export function contentFileName(container: Container): string {
  return storedFileName(container) ?? `${container.uid}.bin`;
}
