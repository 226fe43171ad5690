import type { Media } from '../io/media';
import { formatOffset, printable } from '../basics/text';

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
}

/** "0x1A00", naming the source if there are several. */
export function offsetText(media: Media, { source, offset }: ReturnType<Media['locate']>): string {
  return media.parts.length > 1
    ? `${formatOffset(offset)} of ${printable(source)}`
    : formatOffset(offset);
}

export function placeText(media: Media, address: number): string {
  return offsetText(media, media.locate(address));
}
