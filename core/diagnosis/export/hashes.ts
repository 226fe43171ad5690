/** The hashes that tie a report to its sources and outputs. */
import { toHex } from '../../basics/bytes';
import { RangeSet } from '../../basics/ranges';
import type { Task } from '../../basics/task';
import { printable } from '../../basics/text';
import { hashSource } from '../../io/hash-source';
import { sliceSource, type Source } from '../../io/source';
import type { Finding } from '../finding';
import type { ExportedSource } from './document';

/** Reads all of it once, unless it is a stream that was hashed as it passed. */
export async function describeSource(source: Source, task: Task): Promise<ExportedSource> {
  const { name, size, evidence } = source;
  const common = { name, kind: evidence?.kind ?? 'raw', files: evidence?.files ?? [name], size };
  if (evidence?.hashed) {
    const unreadable = [...(source.unreadable?.(0, size) ?? [])].map(({ range }) => range);
    const { sha256, size: hashedBytes } = evidence.hashed;
    const unreadableBytes = new RangeSet(unreadable).size;
    return { ...common, sha256, hashedBytes, unreadableBytes, storedHashes: [] };
  }
  const names = (['md5', 'sha1'] as const).filter((each) => evidence?.storedHashes?.[each]);
  const hashedBytes = evidence?.insideSize ?? size;
  const disk = sliceSource(source, 0, hashedBytes);
  const { digests, unreadable } = await hashSource(disk, ['sha256', ...names], task);
  const [sha256, ...actuals] = digests.map((digest) => toHex(digest));
  const storedHashes = names.map((each, i) => {
    const stored = evidence!.storedHashes![each]!.toLowerCase();
    return { name: each, stored, actual: actuals[i], matches: stored === actuals[i] };
  });
  return { ...common, sha256, hashedBytes, unreadableBytes: unreadable, storedHashes };
}

/** A disk that differs from its stored hash is not, or not all, what was acquired. */
export function storedHashFindings({ name: source, storedHashes }: ExportedSource): Finding[] {
  const differing = storedHashes.filter(({ matches }) => !matches);
  if (differing.length === 0) return [];
  const names = differing.map(({ name }) => name.toUpperCase()).join(' and ');
  const message = `The disk in ${printable(source)} does not match the ${names} stored when it was acquired`;
  return [{ kind: 'incomplete-source', severity: 'warning', message, source }];
}
