import { formatOffset, formatSize, plural, printable } from '../basics/text';
import type { Media } from '../io/media';

export type FindingKind =
  | 'borrowed'
  | 'burst-unknown'
  | 'corrupt'
  | 'cut-tail'
  | 'duplicate'
  | 'evidence'
  | 'flipped-bit'
  | 'foreign'
  | 'fragmented'
  | 'hash-mismatch'
  | 'incomplete-source'
  | 'interrupted-repair'
  | 'line-ends'
  | 'metadata'
  | 'misplaced'
  | 'missing'
  | 'more'
  | 'noise'
  | 'not-a-container'
  | 'not-kept'
  | 'shift'
  | 'short-blocks'
  | 'size'
  | 'stray'
  | 'trailing'
  | 'unfinished'
  | 'unreadable'
  | 'wrong-block'
  | 'zeroed';

/** `error`: content is lost. `warning`: damage that can be made good. `info`: an oddity. */
export type Severity = 'error' | 'warning' | 'info';

/** Something worth telling, in words. Text from a container is made printable. */
export interface Finding {
  kind: FindingKind;
  severity: Severity;
  message: string;
  /** The container that it is about. */
  uid?: string;
  source?: string;
  /** Bytes within `source`. Absent where nothing that was seen gives a place. */
  offset?: number;
  length?: number;
  slot?: number;
  /** How many blocks it is about. */
  blocks?: number;
  /** Present if it stands for many findings of one kind: how many. `offset` is that of the first. */
  places?: number;
  /** The first 1,000 of those places, where they have an offset. */
  ranges?: Pick<Finding, 'source' | 'offset' | 'length'>[];
}

/** `topic` is what is true of every finding that may be grouped with this one, as a clause. */
export type Groupable = Finding & { topic?: string };

/** More findings than this on one topic become one. */
export const MOST_LISTED = 8;
const MOST_RANGES = 1000;

/** "0x1A00", naming the source if there are several. */
export function offsetText(media: Media, { source, offset }: ReturnType<Media['locate']>): string {
  return media.parts.length > 1
    ? `${formatOffset(offset)} of ${printable(source)}`
    : formatOffset(offset);
}

export function placeText(media: Media, address: number): string {
  return offsetText(media, media.locate(address));
}

function sumUp(media: Media, group: Finding[], topic: string): Finding {
  const [{ kind, uid, source, offset, slot }] = group;
  const total = (key: 'blocks' | 'length'): number =>
    group.reduce((sum, finding) => sum + (finding[key] ?? 0), 0);
  const [blocks, length, places] = [total('blocks'), total('length'), group.length];
  const amount = blocks
    ? `${plural(blocks, 'block')} in `
    : length
      ? `${formatSize(length)} in `
      : '';
  const place = source !== undefined && offset !== undefined && { source, offset };
  const first = place ? `, the first at ${offsetText(media, place)}` : '';
  const ranges = group
    .slice(0, MOST_RANGES)
    .map(({ source, offset, length }) => ({ source, offset, length }));
  return {
    kind,
    severity: (group.find(({ severity }) => severity === 'error') ?? group[0]).severity,
    message: `${amount}${plural(places, 'place')}${first}: ${topic}`,
    ...(group.every((finding) => finding.uid === uid) && { uid }),
    ...(place && { ...place, ranges }),
    slot,
    ...(blocks > 0 && { blocks }),
    places,
  };
}

/** Puts one finding in the place of many on one topic. The others stay as they are, and in order. */
export function grouped(media: Media, findings: Groupable[]): Finding[] {
  const groups = new Map<string | undefined, Finding[]>();
  for (const finding of findings)
    if (!groups.get(finding.topic)?.push(finding)) groups.set(finding.topic, [finding]);
  const order = ({ source, offset = 0 }: Finding): number =>
    (media.parts.find((part) => part.source.name === source)?.start ?? 0) + offset;
  return findings.flatMap((each) => {
    const { topic, ...finding } = each;
    const group = groups.get(topic)!;
    if (topic === undefined || group.length <= MOST_LISTED) return [finding];
    if (each !== group[0]) return [];
    return [
      sumUp(
        media,
        group.toSorted((a, b) => order(a) - order(b)),
        topic,
      ),
    ];
  });
}
