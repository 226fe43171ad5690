import picomatch from 'picomatch/posix';
import * as v from 'valibot';
import { displayName, type Member, pathOfName } from '../archive/member';
import { MemberWriter } from '../archive/member-writer';
import { requireValid } from '../basics/arguments';
import {
  type ArchiveReport,
  type MemberReport,
  reportOnMember,
  summarizeArchive,
} from '../diagnosis/archive-report';
import { evidenceFindings } from '../diagnosis/evidence-findings';
import type { Finding } from '../diagnosis/finding';
import { SbxError } from '../basics/errors';
import { type FileRef, foldersOf } from '../io/files';
import { withCompanions } from '../io/source';
import { ContentView } from '../recovery/content-view';
import type { SurveyOptions } from '../survey/survey';
import { asLatin1, formatNumber, formatSize, printable } from '../basics/text';
import { requireArchive } from './list';
import { type SourcesOperand, sourcesOf } from './runner/operands';
import { runJob } from './runner/run';
import { chooseAssessed } from './shared/choose-assessed';
import { SparingReader } from './shared/sparing-reader';

export interface ExtractOptions extends SurveyOptions {
  /** Only members whose path, or a folder above it, is one of these or matches it as a glob. */
  patterns?: readonly string[];
}

export interface ExtractReport extends ArchiveReport {
  /** Whether the content matches its hash. With `patterns`, that is only checked if damage calls for it. */
  verified: boolean;
  /** Whether every member was written whole, and none can be hidden. */
  complete: boolean;
  /** `written` is the path that a member got, if any. `renamed` says why the drive needs another. */
  members: (MemberReport & { written: string | null; renamed?: string })[];
  /** What concerns the sources as evidence, such as a missing segment. */
  findings: Finding[];
}

/** Deflate cannot expand more than this. Only members that share their data come to more. */
const MOST_EXPANSION = 1100;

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

function requireBoundedExpansion(members: Member[], contentSize: number): void {
  // A hard link to a damaged file is written as a copy of its own.
  const takesRoom = ({ sameAs, state }: Member): boolean =>
    state === 'damaged' || (state === 'whole' && !sameAs);
  const total = members.filter(takesRoom).reduce((sum, { size }) => sum + size, 0);
  if (total <= MOST_EXPANSION * contentSize) return;
  throw new SbxError(
    'past-limit',
    `The files would take ${formatSize(total)}, which is past the limit of ${formatNumber(MOST_EXPANSION)} times the content.`,
  );
}

/** Writes the members of tar or zip content into a folder. One that is not whole gets a marked name. */
export function extract(
  sources: SourcesOperand,
  folder: FileRef,
  options: ExtractOptions = {},
): Promise<ExtractReport> {
  return runJob({ sources, options }, async (opened) => {
    const folders = foldersOf(folder);
    const patterns = requireValid('patterns', v.optional(v.array(v.string())), options.patterns);
    const from = patterns ? opened.sources : await chooseAssessed(opened.sources, options);
    const reader = await SparingReader.open(from, options);
    const view = new ContentView(reader);
    const archive = await requireArchive(view, options, patterns && matcherOf(patterns));
    const { format, members, unlisted } = archive;
    if (patterns && members.length + unlisted.length === 0)
      throw new SbxError('bad-argument', `No file matches ${printable(patterns.join(' or '))}.`);
    requireBoundedExpansion(members, view.size);

    const { overwrite, files, path } = folder;
    const output = await folders.openOutput(path, {
      overwrite,
      onNotice: options.onNotice,
      inputs: withCompanions(sourcesOf(opened.sources)),
    });
    const written = await new MemberWriter(view, output, overwrite === true, options).writeAll(
      members,
    );
    const pathOf = (name?: string): string | null =>
      name === undefined ? null : files.childPath(path, pathOfName(name));
    return {
      format,
      summary: summarizeArchive(archive),
      verified: reader.current.assessment?.outcome === 'verified',
      complete:
        unlisted.length === 0 &&
        members.every((member) => member.state === 'whole' && written.has(member)),
      members: members.map((member) => ({
        ...reportOnMember(member),
        written: pathOf(written.get(member)),
        ...(member.renamed && written.has(member) && { renamed: member.renamed }),
      })),
      unlisted,
      findings: evidenceFindings(sourcesOf(opened.sources)),
    };
  });
}
