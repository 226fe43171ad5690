/**
 * Reads tar or zip content for a job. A tar is walked while the one pass hashes it. A zip is listed from
 * its end, so it takes a second read, as does a tar whose grades the hash has changed.
 */
import { gradeArchive, listArchive, notAnArchive } from '../../archive/list-archive';
import type { Archive, Member } from '../../archive/member';
import { listTar } from '../../archive/tar';
import type { Phase } from '../../basics/task';
import { open, type OpenSources, type ReadOptions } from '../../open';
import type { Outcome } from '../../recovery/assessment';
import { ContentStream } from '../../recovery/content-stream';
import { ContentView } from '../../recovery/content-view';
import { ReadsDiffer } from '../../recovery/fingerprints';
import { RangeReader } from '../../recovery/range-reader';
import type { Receive } from '../../recovery/receiver';

export interface ReadArchive {
  archive: Archive;
  /** For the bytes of members. What it gives otherwise than the pass did is not trusted. */
  reader: RangeReader;
  /** Whether `walking` has been shown every file, from the pass that the reader's subject tells of. */
  isWalked: boolean;
}

interface Walking {
  phase: Phase;
  /** A pass starts, and what an earlier one has shown is void. */
  onStart?(): void;
  onFile?(file: Member, view: ContentView): Promise<void>;
}

export async function readArchive(
  sources: OpenSources,
  options: ReadOptions,
  { phase, onStart, onFile }: Walking,
  isWanted: (member: Member) => boolean = () => true,
): Promise<ReadArchive> {
  let stream: ContentStream<Archive | undefined> | undefined;
  const receive: Receive = async (size) => {
    await stream?.end();
    onStart?.();
    return (stream = new ContentStream(size, phase, (view) =>
      listTar(view, { signal: options.signal }, onFile && ((file) => onFile(file, view))),
    ));
  };
  const subject = await open(sources, 'content', options, { receive }).finally(() => stream?.end());
  const reader = await RangeReader.create(subject);
  const tar = await stream!.resultUnder(subject.assessment);
  const isWalked = tar?.members[0]?.start === 0;
  const archive = isWalked
    ? gradeArchive(tar, reader.size, subject.assessment, isWanted)
    : await listArchive(reader, options, isWanted);
  if (!archive) throw reader.changed.size > 0 ? new ReadsDiffer() : notAnArchive();
  return { archive, reader, isWalked };
}

/** That of the content, unless some of it has read otherwise since. Without a pass, nothing proves it. */
export function outcomeOf({ subject: { assessment }, changed }: RangeReader): Outcome {
  return changed.size > 0 ? 'partial' : (assessment?.outcome ?? 'unverified');
}
