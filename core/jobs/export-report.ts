import { toHex } from '../bytes';
import { DiskMap } from '../diagnosis/disk-map';
import { type ExportedReport, reportPage } from '../diagnosis/report-page';
import { DEFAULT_GEOMETRY, Layout } from '../format/layout';
import { hashSource } from '../io/hash-source';
import type { Task } from '../task';
import { inspect } from './inspect';
import { isSubject, type OutputOperand, sourcesOf, type SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { surveyOf } from './shared/choose';

/** Writes what `inspect` finds, with the hash of each source, as a page and as JSON. */
export function exportReport(
  sources: SourcesOperand,
  { page, json }: { page: OutputOperand; json: OutputOperand },
  options: Task & { tool: ExportedReport['tool'] },
): Promise<void> {
  return runJob({ sources, outputs: [page, json], options }, async (opened) => {
    const hashed: ExportedReport['sources'] = [];
    for (const source of sourcesOf(opened.sources)) {
      const { digest, unreadable } = await hashSource(source, 'sha256', options);
      const { name, size } = source;
      hashed.push({ name, size, sha256: toHex(digest), unreadableBytes: unreadable });
    }
    const report = {
      tool: options.tool,
      createdAt: new Date().toISOString(),
      sources: hashed,
      ...(await inspect(opened.sources, options)),
    };
    const subject = isSubject(opened.sources) ? opened.sources : undefined;
    const map = new DiskMap(await surveyOf(opened.sources, options), subject);
    const { blockSize } = subject?.container.layout ?? new Layout(DEFAULT_GEOMETRY);
    const texts = [reportPage(report, map, blockSize), `${JSON.stringify(report, null, 2)}\n`];
    for (const [i, sink] of opened.sinks.entries())
      await sink.write(0, new TextEncoder().encode(texts[i]));
  });
}
