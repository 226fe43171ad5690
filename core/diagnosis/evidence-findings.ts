import type { Source } from '../io/source';
import type { Finding } from './finding';

/** What opening the sources as evidence has shown, such as a missing segment. It needs no scan. */
export function evidenceFindings(sources: readonly Source[]): Finding[] {
  return sources.flatMap(({ name: source, evidence: { problems = [], notes = [] } = {} }) => [
    ...problems.map((message): Finding => ({
      kind: 'incomplete-source',
      severity: 'warning',
      message,
      source,
    })),
    ...notes.map((message): Finding => ({ kind: 'evidence', severity: 'info', message, source })),
  ]);
}
