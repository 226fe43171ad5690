import { type ArchiveReport, reportOnMember, summarizeArchive } from '../diagnosis/archive-report';
import { evidenceFindings } from '../diagnosis/evidence-findings';
import type { Finding } from '../diagnosis/finding';
import { type ReadOptions, sourcesOf } from '../open';
import type { Outcome } from '../recovery/assessment';
import type { SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { outcomeOf, readArchive } from './shared/read-archive';

export interface ListReport extends ArchiveReport {
  /** That of the content as a whole. */
  outcome: Outcome;
  /** What concerns the sources as evidence, such as a missing segment. */
  findings: Finding[];
}

/** Lists the members of tar or zip content, each with its state. It checks the hash, and writes nothing. */
export function list(sources: SourcesOperand, options: ReadOptions = {}): Promise<ListReport> {
  return runJob({ sources, options }, async (opened) => {
    const { archive, reader } = await readArchive(opened.sources, options, { phase: 'Listing' });
    const { format, members, unlisted } = archive;
    return {
      format,
      summary: summarizeArchive(archive),
      outcome: outcomeOf(reader),
      members: members.map(reportOnMember),
      unlisted,
      findings: evidenceFindings(sourcesOf(opened.sources)),
    };
  });
}
