import { isBlank } from '../bytes';
import { hasParity, type Identity, makeHeader, resemblesHeader } from '../format/block';
import type { Hash } from '../format/hashes';
import { areValidShards, Layout, plainGeometry, type Shards } from '../format/layout';
import type { Task } from '../task';
import { BlockReader } from './block-reader';
import { type BurstGuess, guessBurst } from './burst';
import { Health } from './health';
import { Placement } from './placement';
import { inferShards } from './shard-counts';
import { layoutOfShardFiles } from './shard-files';
import type { MetadataVariant, Sightings } from './sightings';
import { measure, type Size } from './size';
import {
  chooseMetadata,
  isPlaceholder,
  LONGEST_OVERRUN,
  mendMetadata,
  readOverlong,
  type StoredMetadata,
} from './stored-metadata';

/** What the user knows better than the evidence. */
export interface Hints {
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
  metadataVariants: MetadataVariant[];
  /** What the content must hash to. Absent if none is stored, or the encode never finished. */
  hash?: Hash;
  unfinished: boolean;
  /** With `unknown`, the layout is a stand-in and no content can be had. */
  shardBasis: 'none' | 'stored' | 'given' | 'inferred' | 'unknown';
  /** Only damaged metadata gives the counts, so any block may be in the wrong place of the content. */
  shardsInDoubt?: boolean;
  burstGuess?: BurstGuess;
  /** The sources are shard files, each with one row. There is no burst level then. */
  isSplit: boolean;
  /**
   * - `nested`: seen through damage in the payload of another container.
   * - `intruder`: some of its blocks have overwritten slots of another.
   */
  standing: 'own' | 'nested' | 'intruder';
}

type ShardEvidence = Pick<Container, 'shardBasis' | 'shardsInDoubt'>;
type Arrangement = Pick<Container, 'placement' | 'burstGuess' | 'isSplit'> & ShardEvidence;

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
    // A damaged data block differs from a damaged copy by only a bit or two of its header.
    if (!/FSZ|HSH|FNM|SNM|SDT/.test(String.fromCharCode(...block))) continue;
    if (reader.blockSize < LONGEST_OVERRUN) {
      const overlong = readOverlong(await reader.block(address, LONGEST_OVERRUN), reader.blockSize);
      if (overlong) return overlong;
    }
    copies.push(block);
  }
  return mendMetadata(copies, header);
}

async function findShards(
  sightings: Sightings,
  reader: BlockReader,
  metadata: StoredMetadata | undefined,
  options: Hints & Task,
): Promise<{ shards?: Shards } & ShardEvidence> {
  if (!hasParity(sightings.identity.version)) return { shardBasis: 'none' };
  const { dataShards, parityShards } = metadata?.fields ?? {};
  const stated = { dataShards, parityShards };
  const stored = areValidShards(stated) ? stated : undefined;
  const isGuess = metadata?.trust === 'doubtful' || metadata?.trust === 'provable';
  if (stored && !isGuess) return { shards: stored, shardBasis: 'stored' };
  // Parity also holds for too many data shards, so a wrong hint could not be caught later.
  const inferred = await inferShards(sightings, reader, options);
  if (!inferred && options.shards) return { shards: options.shards, shardBasis: 'given' };
  const shards = inferred ?? stored;
  return { shards, shardBasis: shards ? 'inferred' : 'unknown', shardsInDoubt: !inferred };
}

async function arrange(
  sightings: Sightings,
  reader: BlockReader,
  metadata: StoredMetadata | undefined,
  options: Hints & Task,
): Promise<Arrangement> {
  const { identity, sample, media } = sightings;
  const { shards, ...shardEvidence } = await findShards(sightings, reader, metadata, options);
  let burstGuess: BurstGuess | undefined;
  let split: Layout | undefined;
  if (shards) {
    const geometry = { version: identity.version, ...shards };
    const evidence = { blocks: sample.blocks, media, contentSize: metadata?.fields.contentSize };
    split = layoutOfShardFiles(geometry, evidence);
    burstGuess = split ? undefined : guessBurst(geometry, evidence, options.burst);
    sightings.adopt(split ?? new Layout({ ...geometry, burst: burstGuess!.level }));
  } else {
    sightings.adopt(new Layout(plainGeometry(identity.version)));
  }
  return {
    placement: new Placement(sightings),
    ...shardEvidence,
    burstGuess,
    isSplit: split !== undefined,
  };
}

/** Draws the conclusions from what the scan saw of one container. */
export async function describeContainer(
  sightings: Sightings,
  { mask, scanned }: { mask?: Uint8Array; scanned: number },
  options: Hints & Task,
): Promise<Container> {
  const { identity, variants, damagedMetadata } = sightings;
  const reader = new BlockReader(sightings.media, sightings.layout.blockSize, mask);
  let metadata =
    (await chooseMetadata(variants)) ?? (await salvageMetadata(identity, reader, damagedMetadata));
  let arrangement = await arrange(sightings, reader, metadata, options);

  if (!metadata || metadata.trust === 'doubtful') {
    // The layout shows where to look for copies whose header is damaged too.
    const { placement } = arrangement;
    const places = placement.layout
      .metadataSlots()
      .flatMap((slot) => placement.likelyAddresses(slot));
    metadata = await salvageMetadata(identity, reader, [...damagedMetadata, ...places]);
    if (metadata) {
      arrangement = await arrange(sightings, reader, metadata, options);
    } else if (!hasParity(identity.version) && !placement.startsSource) {
      sightings.adopt(new Layout(plainGeometry(identity.version), false));
      arrangement.placement = new Placement(sightings);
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
        (placement.valid.length ? placement.valid.address(0) : sightings.sample.blocks[0].address),
      isMetadata: variants.length > 0,
    },
    metadata,
    metadataVariants: variants,
    hash: unfinished ? undefined : hash,
    unfinished,
    standing: 'own',
  };
}
