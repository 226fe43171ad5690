import { bitDistance, fromHex, toHex, viewOf } from '../basics/bytes';
import { SbxError } from '../basics/errors';
import { crc16 } from './crc';

export const VERSIONS = [1, 2, 3, 17, 18, 19] as const;
export type Version = (typeof VERSIONS)[number];

export const SIGNATURE = Uint8Array.of(0x53, 0x42, 0x78);
const VERSION_AT = 3;
export const CRC_AT = 4;
export const UID_AT = 6;
export const SEQUENCE_AT = 12;
export const HEADER_SIZE = 16;
export const PADDING = 0x1a;
export const SMALLEST_BLOCK = 128;
export const LARGEST_BLOCK = 4096;
export const MAX_SEQUENCE = 0xffffffff;

/** What all blocks of one container share. The UID is 12 upper-case hex digits. */
export interface Identity {
  version: Version;
  uid: string;
}

export interface Header extends Identity {
  crc: number;
  sequence: number;
}

export function isVersion(value: number): value is Version {
  return (VERSIONS as readonly number[]).includes(value);
}

export function hasParity(version: Version): boolean {
  return version >= 17;
}

export function blockSizeOf(version: Version): number {
  return [512, SMALLEST_BLOCK, LARGEST_BLOCK][(version & 3) - 1];
}

export function extensionOf(version: Version): string {
  return hasParity(version) ? '.ecsbx' : '.sbx';
}

export function parseUid(text: string): string {
  const bytes = fromHex(text);
  if (bytes?.length === 6) return toHex(bytes).toUpperCase();
  throw new SbxError('bad-argument', `A UID is 12 hex digits, like 0123456789AB, not "${text}".`);
}

export function randomUid(): string {
  return toHex(crypto.getRandomValues(new Uint8Array(6))).toUpperCase();
}

/** Undefined unless the signature and version are there. Does not check the CRC. */
export function readHeader(block: Uint8Array): Header | undefined {
  const version = block[VERSION_AT];
  const signed = SIGNATURE.every((byte, i) => block[i] === byte);
  if (block.length < HEADER_SIZE || !signed || !isVersion(version)) return undefined;
  return {
    version,
    uid: toHex(block.subarray(UID_AT, SEQUENCE_AT)).toUpperCase(),
    crc: storedCrc(block),
    sequence: block.subarray(SEQUENCE_AT, HEADER_SIZE).reduce((value, byte) => value * 256 + byte),
  };
}

/** A header whose CRC field is zero. */
export function makeHeader({ version, uid }: Identity, sequence: number): Uint8Array {
  const header = new Uint8Array(HEADER_SIZE);
  header.set(SIGNATURE);
  header[VERSION_AT] = version;
  for (let i = 0; i < 6; i++) header[UID_AT + i] = parseInt(uid.slice(2 * i, 2 * i + 2), 16);
  for (let i = 0; i < 4; i++) header[SEQUENCE_AT + i] = sequence >>> (24 - 8 * i);
  return header;
}

/** A copy of the block under `header`, with the CRC field that the block had. */
export function withHeader(block: Uint8Array, header: Uint8Array): Uint8Array {
  const restored = block.slice();
  restored.set(header);
  restored.set(block.subarray(CRC_AT, UID_AT), CRC_AT);
  return restored;
}

/** How many header bits differ, the CRC field aside. */
export function headerDistance(block: Uint8Array, header: Uint8Array): number {
  return bitDistance(block, header, 0, CRC_AT) + bitDistance(block, header, UID_AT, HEADER_SIZE);
}

/** Of the 112 known header bits, noise gets about 56 wrong, and zeros at least 11. */
export const RECOGNISABLE = 10;

export function resemblesHeader(block: Uint8Array, header: Uint8Array): boolean {
  return headerDistance(block, header) <= RECOGNISABLE;
}

/** Whether the bytes can be told for a block of this container, be it the expected one or not. */
export function isBlockOf(block: Uint8Array, identity: Identity, expected: number): boolean {
  return (
    readHeader(block)?.uid === identity.uid ||
    resemblesHeader(block, makeHeader(identity, expected))
  );
}

export function storedCrc(block: Uint8Array): number {
  return (block[CRC_AT] << 8) | block[CRC_AT + 1];
}

export function actualCrc(block: Uint8Array, version: number = block[VERSION_AT]): number {
  return crc16(block.subarray(UID_AT), version);
}

/** Zero when the CRC holds. */
export function crcSyndrome(block: Uint8Array): number {
  return storedCrc(block) ^ actualCrc(block);
}

/** Writes the CRC field, and returns the same block. */
export function seal(block: Uint8Array): Uint8Array {
  viewOf(block).setUint16(CRC_AT, actualCrc(block));
  return block;
}

export function makeBlock(identity: Identity, sequence: number, payload?: Uint8Array): Uint8Array {
  const block = new Uint8Array(blockSizeOf(identity.version)).fill(PADDING);
  block.set(makeHeader(identity, sequence));
  if (payload) block.set(payload, HEADER_SIZE);
  return seal(block);
}

/** Names a container in any survey of its sources. */
export function idOf({ uid, version }: Identity): string {
  return `${uid}-v${version}`;
}

/** The header of the valid block that `bytes` start with. */
export function validHeader(bytes: Uint8Array): Header | undefined {
  const header = readHeader(bytes);
  return header && crcSyndrome(bytes.subarray(0, blockSizeOf(header.version))) === 0
    ? header
    : undefined;
}

export function isValidBlockOf(identity: Identity, block: Uint8Array): boolean {
  const header = validHeader(block);
  return header !== undefined && idOf(header) === idOf(identity);
}
