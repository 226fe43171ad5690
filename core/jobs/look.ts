import { open, type OpenSources, type ReadOptions } from '../open';
import type { Subject } from '../recovery/subject';
import { runJob } from './runner/run';

/** Finds a container and writes nothing, for a front end that needs its geometry or its state to go on. */
export function look(
  sources: OpenSources,
  purpose: 'look' | 'look-at-file' | 'content',
  options: ReadOptions,
): Promise<Subject> {
  return runJob({ sources, options }, () => open(sources, purpose, options));
}
