import { printable } from '../../basics/text';
import { type Source, viewOfSource } from '../../io/source';
import { HEAD_SIZE, type Inside, type Opening } from '../format';
import type { Kept } from './block-keeper';
import { COMPRESSIONS } from './kinds';

/** Whether its bytes come from a scratch file, and no longer from the file that was named. */
export function isUnpacked({ evidence }: Source): boolean {
  return (
    evidence !== undefined && (evidence.hashed !== undefined || evidence.kind.includes(' in '))
  );
}

/**
 * Notices evidence inside a stream as it passes, as in `disk.qcow2.zst`, and opens it afterwards. In a
 * zip it has to be the only member, since the members come out end to end.
 */
export class InnerEvidence {
  private startsAsEvidence = false;
  private members = 0;
  /** By kind, the name of the first member of a zip that is evidence itself. */
  private readonly evidenceMembers = new Map<string, string>();

  constructor(private readonly opening: Opening) {}

  /** Such evidence is read back and forth, so all of it has to be kept. */
  get isPresent(): boolean {
    return this.startsAsEvidence && this.members < 2;
  }

  async noteStart(start: Uint8Array): Promise<void> {
    this.startsAsEvidence = (await this.opening.kindOf(start)) !== undefined;
  }

  async noteMember(name: string, start: Uint8Array): Promise<void> {
    this.members++;
    const kind = await this.opening.kindOf(start.subarray(0, HEAD_SIZE));
    if (kind && !this.evidenceMembers.has(kind)) this.evidenceMembers.set(kind, name);
  }

  /** The evidence in what was kept of a stream of this kind, or else just what was kept. */
  async open(name: string, kind: string, kept: Kept, flaws: string[] = []): Promise<Inside> {
    const problems = [...flaws, ...this.unopened(kept)].map((flaw) => `${printable(name)} ${flaw}`);
    const inner = this.isPresent && (await this.opening.unwrap({ name, ...viewOfSource(kept) }));
    if (!inner || !inner.evidence) return { ...kept, kind, problems };
    const { evidence } = inner;
    const isRaw = evidence.kind === 'raw';
    return {
      ...evidence,
      ...viewOfSource(inner),
      ...(isRaw && { hashed: kept.hashed }),
      kind: isRaw ? kind : kind === 'pipe' ? evidence.kind : `${evidence.kind} in ${kind}`,
      problems: [...problems, ...(evidence.problems ?? [])],
    };
  }

  /** Archives are full of other archives, so those are named only if no block was found. */
  private unopened({ hasHeaders }: Kept): string[] {
    if (this.members < 2) return [];
    return [...this.evidenceMembers]
      .filter(([kind]) => !hasHeaders || !COMPRESSIONS.some((each) => each.kind === kind))
      .map(
        ([, name]) =>
          `holds ${name}, which is not looked into, since there are other members. Unpack it first, with: unzip IMAGE`,
      );
  }
}
