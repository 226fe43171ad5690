import picomatch from 'picomatch/posix';
import * as v from 'valibot';
import { listArchive, notAnArchive } from '../archive/list-archive';
import { displayName, type Member, pathOfName } from '../archive/member';
import { MemberWriter } from '../archive/member-writer';
import { requireValid } from '../basics/arguments';
import { codeOf, SbxError } from '../basics/errors';
import { asLatin1, printable } from '../basics/text';
import {
  type ArchiveReport,
  type MemberReport,
  reportOnMember,
  summarizeArchive,
} from '../diagnosis/archive-report';
import { evidenceFindings } from '../diagnosis/evidence-findings';
import type { Finding } from '../diagnosis/finding';
import { type FileRef, foldersOf } from '../io/files';
import type { OutputFolder } from '../io/folders';
import { withCompanions } from '../io/source';
import { listFoldersOnce } from '../io/temporaries';
import { open, type OpenSources, type ReadOptions, sourcesOf } from '../open';
import { ContentView } from '../recovery/content-view';
import { RangeReader } from '../recovery/range-reader';
import type { SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { outcomeOf, type ReadArchive, readArchive } from './shared/read-archive';

export interface ExtractOptions extends ReadOptions {
  /** Only members whose path, or a folder above it, is one of these or matches it as a glob. */
  patterns?: readonly string[];
  /** @internal With `patterns`: reads all the content and checks its hash, even if it seems sound. */
  verify?: boolean;
}

export interface ExtractReport extends ArchiveReport {
  /** Whether the content matches its hash. With `patterns`, that is only checked if there is damage, or a file exists. */
  verified: boolean;
  /** Whether every member was written whole, and none can be hidden. */
  complete: boolean;
  /** `written` is the path that a member got, if any. `renamed` says why the drive needs another. */
  members: (MemberReport & { written: string | null; renamed?: string })[];
  /** What concerns the sources as evidence, such as a missing segment. */
  findings: Finding[];
}

/** As in tar, a glob without a slash matches at any depth. One that starts with a slash is a plain path. */
function matcherOf(patterns: readonly string[]): (member: Member) => boolean {
  const tidy = patterns.map((pattern) => asLatin1(pattern).replace(/^(\.?\/)+|\/+$/g, ''));
  const globs = tidy
    .filter((pattern, i) => pattern !== '' && !patterns[i].startsWith('/'))
    .map((pattern) => (pattern.includes('/') ? pattern : `**/${pattern}`));
  const matches = picomatch(
    globs.flatMap((glob) => [glob, `${glob}/**`]),
    { dot: true, nonegate: true },
  );
  return ({ name }) => {
    const path = displayName(name);
    return tidy.some((pattern) => `${path}/`.startsWith(`${pattern}/`)) || matches(path);
  };
}

/**
 * Stages the wanted members from just their own sets. No hash checks them, so they never replace a file.
 * Undefined if one is in their way, or if anything that it read is unsure.
 */
async function stageSparingly(
  sources: OpenSources,
  writer: MemberWriter,
  isWanted: (member: Member) => boolean,
  options: ExtractOptions,
): Promise<ReadArchive | undefined> {
  const subject = await open(sources, 'sample', options);
  if (subject.container.contentSize === undefined) return undefined;
  const reader = await RangeReader.create(subject);
  const archive = await listArchive(reader, options, isWanted);
  if (reader.unsure.size > 0) return undefined;
  if (!archive) throw notAnArchive();
  try {
    await writer.stageAll(archive.members, new ContentView(reader));
  } catch (error) {
    if (codeOf(error) === 'output-exists') return undefined;
    throw error;
  }
  return reader.unsure.size > 0 ? undefined : { archive, reader, isWalked: false };
}

/** Stages the wanted members, in the pass that hashes the content wherever that can be. */
async function stageVerifying(
  sources: OpenSources,
  writer: MemberWriter,
  isWanted: (member: Member) => boolean,
  options: ExtractOptions,
  overwrite: boolean,
): Promise<ReadArchive> {
  const walking = {
    phase: 'Extracting' as const,
    onStart: () => writer.startOver(overwrite),
    onFile: async (file: Member, view: ContentView) => {
      if (isWanted(file)) await writer.stageEarly(file, view);
    },
  };
  const read = await readArchive(sources, options, walking, isWanted);
  if (!read.isWalked) writer.startOver(overwrite);
  await writer.stageAll(read.archive.members, new ContentView(read.reader));
  return read;
}

/**
 * Writes the members of tar or zip content into a folder. None gets a name before all are read and
 * graded, and one that is not whole gets a marked name.
 */
export function extract(
  sources: SourcesOperand,
  folder: FileRef,
  options: ExtractOptions = {},
): Promise<ExtractReport> {
  return runJob({ sources, options }, async (opened) => {
    const folders = foldersOf(folder);
    const patterns = requireValid('patterns', v.optional(v.array(v.string())), options.patterns);
    const isWanted = patterns ? matcherOf(patterns) : () => true;
    const inputs = withCompanions(sourcesOf(opened.sources));
    const openFolder = (overwrite: boolean): Promise<OutputFolder> =>
      folders.openOutput(folder.path, { overwrite, inputs, onNotice: options.onNotice });
    const writer = new MemberWriter(openFolder, options);
    // The folder is opened anew for each pass.
    const endListing = listFoldersOnce(options);
    const staging = [opened.sources, writer, isWanted, options] as const;
    try {
      const isSparing = patterns && !options.verify;
      const read =
        (isSparing && (await stageSparingly(...staging))) ||
        (await stageVerifying(...staging, folder.overwrite ?? false));
      const { members, unlisted } = read.archive;
      if (patterns && members.length + unlisted.length === 0)
        throw new SbxError('bad-argument', `No file matches ${printable(patterns.join(' or '))}.`);
      if (read.reader.disagrees) options.onRead?.(read.reader.found);
      await opened.requireUnchanged();
      const written = await writer.placeAll(members, new ContentView(read.reader));
      return reportExtraction(read, written, folder);
    } finally {
      writer.startOver();
      endListing?.();
    }
  });
}

function reportExtraction(
  { archive, reader }: ReadArchive,
  written: Map<Member, string>,
  { files, path }: FileRef,
): ExtractReport {
  const { format, members, unlisted } = archive;
  const pathOf = (name?: string): string | null =>
    name === undefined ? null : files.childPath(path, pathOfName(name));
  return {
    format,
    summary: summarizeArchive(archive),
    verified: outcomeOf(reader) === 'verified',
    complete:
      unlisted.length === 0 &&
      members.every((member) => member.state === 'whole' && written.has(member)),
    members: members.map((member) => ({
      ...reportOnMember(member),
      written: pathOf(written.get(member)),
      ...(member.renamed && written.has(member) && { renamed: member.renamed }),
    })),
    unlisted,
    findings: evidenceFindings(reader.subject.survey.sources),
  };
}
