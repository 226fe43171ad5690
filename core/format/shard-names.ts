import { SbxError } from '../basics/errors';
import { hasParity } from './block';
import type { Layout } from './layout';

/** `photo.jpg.03-of-12.ecsbx`. `shard` counts from 1. */
export function shardFileName(stem: string, shard: number, total: number): string {
  return `${stem}.${String(shard).padStart(String(total).length, '0')}-of-${total}.ecsbx`;
}

/** The number that `shardFileName` has put in a name, if it has. */
export function shardNumberIn(fileName: string): number | undefined {
  const match = /\.(\d+)-of-\d+\.ecsbx$/i.exec(fileName);
  return match ? Number(match[1]) : undefined;
}

/** What the names of a container's shards start with, given its own name or a shard's. */
export function shardStem(fileName: string): string {
  return fileName.replace(/(\.\d+-of-\d+)?\.(ec)?sbx$/i, '');
}

export function requireSplittable({ version, setSize }: Layout, sinks = setSize): void {
  if (!hasParity(version)) {
    throw new SbxError(
      'bad-argument',
      `Version ${version} has no parity, so its blocks make no shards. Decode it, and split the content.`,
    );
  }
  if (sinks !== setSize)
    throw new SbxError(
      'bad-argument',
      `There are ${setSize} shards to write, but ${sinks} outputs.`,
    );
}
