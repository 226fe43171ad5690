import { listArchive } from '../archive/list-archive';
import type { Archive, Member } from '../archive/member';
import { type ArchiveReport, reportOnMember, summarizeArchive } from '../diagnosis/archive-report';
import { evidenceFindings } from '../diagnosis/evidence-findings';
import type { Finding } from '../diagnosis/finding';
import { SbxError } from '../basics/errors';
import type { Outcome } from '../recovery/assessment';
import { ContentView } from '../recovery/content-view';
import type { SurveyOptions } from '../survey/survey';
import type { Task } from '../basics/task';
import { type SourcesOperand, sourcesOf } from './runner/operands';
import { runJob } from './runner/run';
import { chooseAssessed } from './shared/choose-assessed';
import { SparingReader } from './shared/sparing-reader';

export interface ListReport extends ArchiveReport {
  /** That of the content as a whole. */
  outcome: Outcome;
  /** What concerns the sources as evidence, such as a missing segment. */
  findings: Finding[];
}

export async function requireArchive(
  view: ContentView,
  task: Task,
  isWanted?: (member: Member) => boolean,
): Promise<Archive> {
  const archive = await listArchive(view, task, isWanted);
  if (archive) return archive;
  throw new SbxError(
    'not-an-archive',
    'The content is not a tar or a zip, or no header of it is left. A compressed tar cannot be listed.',
  );
}

/** Lists the members of tar or zip content, each with its state. It checks the hash, and writes nothing. */
export function list(sources: SourcesOperand, options: SurveyOptions = {}): Promise<ListReport> {
  return runJob({ sources, options }, async (opened) => {
    const subject = await chooseAssessed(opened.sources, options);
    const archive = await requireArchive(
      new ContentView(await SparingReader.open(subject, options)),
      options,
    );
    const { format, members, unlisted } = archive;
    const { outcome } = subject.assessment;
    return {
      format,
      summary: summarizeArchive(archive),
      outcome,
      members: members.map(reportOnMember),
      unlisted,
      findings: evidenceFindings(sourcesOf(opened.sources)),
    };
  });
}
