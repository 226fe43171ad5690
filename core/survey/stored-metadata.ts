/** Chooses among the copies of the metadata block, and pieces one together if none is valid. */
import { isBlank, sameBytes } from '../basics/bytes';
import {
  actualCrc,
  crcSyndrome,
  HEADER_SIZE,
  PADDING,
  storedCrc,
  withHeader,
} from '../format/block';
import { FEW_FAULTS, flipped, locateFlippedBit, majority, mergeCopies } from '../format/crc-guess';
import type { Hash } from '../format/hashes';
import { type Metadata, readFields, readMetadata } from '../format/metadata';
import { createHasher } from '../io/hasher';
import type { MetadataVariant } from './found-blocks';

/**
 * - `valid`: a copy passes its CRC.
 * - `mended`: it passes once its header and padding are put right, or the copies outvote it.
 * - `provable`: a guess that only touches the size or the hash, so the content can prove it.
 * - `overlong`: Python SeqBox let it run past the block; its CRC holds over that length.
 * - `doubtful`: anything else. It is read for clues, and never written.
 */
export type MetadataCondition = 'valid' | 'mended' | 'provable' | 'overlong' | 'doubtful';

export interface StoredMetadata {
  block: Uint8Array;
  fields: Metadata;
  condition: MetadataCondition;
}

/** Two names of 255 bytes and all other fields. */
export const LONGEST_OVERRUN = 720;

function stored(block: Uint8Array, condition: MetadataCondition): StoredMetadata {
  return { block, fields: readMetadata(block), condition };
}

/** What an encoder writes before it knows the hash: zeros, or the hash of nothing. */
export async function isPlaceholder({ name, digest }: Hash): Promise<boolean> {
  return isBlank(digest) || sameBytes(digest, await (await createHasher(name)).digest());
}

/** Among valid copies that differ: a finished one first, then the most common, then the first. */
export async function chooseMetadata(
  variants: MetadataVariant[],
): Promise<StoredMetadata | undefined> {
  let best: { metadata: StoredMetadata; score: number } | undefined;
  for (const { block, addresses } of variants) {
    const metadata = stored(block, 'valid');
    const { hash } = metadata.fields;
    const unfinished = variants.length > 1 && hash && (await isPlaceholder(hash));
    const score = unfinished ? 0 : addresses.length;
    if (!best || score > best.score) best = { metadata, score };
  }
  return best?.metadata;
}

/**
 * Whether a valid metadata block is of other content that was written with the same UID. A copy
 * that an unfinished encode or update left behind differs too, but is of the same content.
 */
export async function isOtherEncoding(chosen: Metadata, other: Metadata): Promise<boolean> {
  if (other.hash && (await isPlaceholder(other.hash)))
    return other.containerTime !== chosen.containerTime;
  const facts = ['contentSize', 'dataShards', 'parityShards'] as const;
  if (facts.some((fact) => chosen[fact] !== other[fact])) return true;
  return chosen.hash && chosen.hash.name === other.hash?.name
    ? !sameBytes(chosen.hash.digest, other.hash.digest)
    : chosen.containerTime !== other.containerTime;
}

/** `bytes` start at a metadata header and go on past the block. */
export function readOverlong(bytes: Uint8Array, blockSize: number): StoredMetadata | undefined {
  for (const { end } of readFields(bytes)) {
    const block = bytes.subarray(0, end);
    if (end > blockSize && actualCrc(block) === storedCrc(block)) return stored(block, 'overlong');
  }
  return undefined;
}

function withCleanPadding(block: Uint8Array): Uint8Array {
  return block.slice().fill(PADDING, readFields(block).at(-1)?.end ?? HEADER_SIZE);
}

/**
 * The header and the padding are known, and the copies can outvote each other. If the CRC still fails,
 * it may point to one flipped bit. That is a guess, unless another copy has that very byte.
 */
export function mendMetadata(
  damaged: Uint8Array[],
  header: Uint8Array,
): StoredMetadata | undefined {
  if (damaged.length === 0) return undefined;
  const copies = damaged.map((block) => withHeader(block, header));
  const voted = majority(copies);
  const candidates = [voted, ...copies].flatMap((block) => [withCleanPadding(block), block]);
  const mended = candidates.find((block) => crcSyndrome(block) === 0);
  if (mended) return stored(mended, 'mended');

  for (const candidate of candidates) {
    const flip = locateFlippedBit(candidate);
    const guess = flip && flipped(candidate, [flip]);
    if (!guess || !sameBytes(guess, withCleanPadding(guess))) continue;
    const field = readFields(guess).find(({ start, end }) => start <= flip.at && flip.at < end);
    const votesFor = (at: number): number => copies.filter((copy) => copy[at] === guess[at]).length;
    const contested = guess.filter((_, at) => 2 * votesFor(at) <= copies.length).length;
    const isInOtherCopy =
      flip.at >= HEADER_SIZE && votesFor(flip.at) > 0 && contested <= FEW_FAULTS;
    const provable = !field || field.id === 'FSZ' || field.id === 'HSH';
    return stored(guess, isInOtherCopy ? 'mended' : provable ? 'provable' : 'doubtful');
  }
  return stored(mergeCopies(copies.map(withCleanPadding)) ?? voted, 'doubtful');
}
