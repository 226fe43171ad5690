/** What an exported report holds. The page, the JSON and the DFXML all say this, and no more. */
import { type Provenance, PROVENANCES, type TracedPayload } from '../../recovery/provenance';
import type { ContainerReport, InspectReport } from '../report';

export interface ExportedSource {
  name: string;
  /** `raw`, or the kind of evidence. The size and the hashes are those of the disk inside. */
  kind: string;
  files: readonly string[];
  size: number;
  sha256: string;
  /** The SHA-256 is of so many bytes from the start. Only a broken stream can have more. */
  hashedBytes: number;
  /** They are hashed as the image has them, or else as zeros. */
  unreadableBytes: number;
  /** The hashes that were stored when the disk was acquired. */
  storedHashes: { name: string; stored: string; actual: string; matches: boolean }[];
}

export interface ContentRange {
  start: number;
  end: number;
  provenance: Provenance;
}

/** The best content that a container gives, and where it comes from. */
export interface ExportedContent {
  sha256: string;
  bytes: Record<Provenance, number>;
  /** In order. They cover all the content. */
  ranges: ContentRange[];
}

export interface ExportedContainer extends ContainerReport {
  /** Null if the content was not read. */
  content: ExportedContent | null;
}

export interface ExportedOutput {
  /** `-` stands for a stream. */
  path: string;
  uid: string;
  holds: 'content' | 'container';
  size: number;
  /** That of the file as it was read back, or of what was sent to the stream. */
  sha256: string;
  /** For content: whether that is the hash of the container's content. */
  matchesContent: boolean | null;
}

/** All that is known before any content is traced. */
export interface ReportHead {
  tool: { name: string; version: string };
  command: string;
  /** In UTC. */
  createdAt: string;
  sources: ExportedSource[];
}

export interface ExportedReport extends ReportHead, InspectReport {
  containers: ExportedContainer[];
  outputs: ExportedOutput[];
}

/** Joins neighbouring payloads of one provenance. */
export class ContentTally {
  readonly bytes = Object.fromEntries(
    PROVENANCES.map((each) => [each, 0]),
  ) as ExportedContent['bytes'];
  readonly ranges: ContentRange[] = [];

  add(payloads: readonly TracedPayload[]): void {
    for (const { start, end, provenance } of payloads) {
      const last = this.ranges.at(-1);
      if (last?.provenance === provenance) last.end = end;
      else this.ranges.push({ start, end, provenance });
      this.bytes[provenance] += end - start;
    }
  }
}
