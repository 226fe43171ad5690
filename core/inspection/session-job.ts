/** Runs the library's jobs on the files of a session. They take nothing on trust from what is on show. */
import { codeOf } from '../basics/errors';
import type { Task } from '../basics/task';
import { reportOn } from '../diagnosis/report';
import type { OpenSources, ReadOptions } from '../open';
import type { Subject } from '../recovery/subject';
import { isDwarfed } from '../survey/assume-in-order';
import { hasSameMetadata, mayHaveGainedMetadata } from '../survey/changes';
import { Session } from './session';

/** A job that fails so has not found the container that is on show. */
const SIGNS_OF_CHANGE = ['source-changed', 'not-a-container', 'unknown-geometry'];

class ScanOutdated extends Error {}

/**
 * Runs a job on the container `id`, else on the chosen one. It gets the files to read afresh. Only of a
 * source that dwarfs the container does it get the scan too, to say where the blocks lie, and it starts
 * over without if it finds more of them than the scan did.
 */
export function runInSession<T>(
  session: Session,
  id: string | undefined,
  task: Task,
  job: (sources: OpenSources, options: ReadOptions) => Promise<T>,
): Promise<T> {
  return session.settled('scanned', id, task, async ({ survey, subject, id: meant }) => {
    const container = subject?.container;
    let isOnScan =
      container &&
      isDwarfed(container) &&
      (await hasSameMetadata(container)) &&
      !(await mayHaveGainedMetadata(container));
    function onRead(read: Subject): void {
      // Before its first container is read, a job has named no output.
      const mayStartOver = isOnScan;
      isOnScan = false;
      if (mayStartOver && read.assessment?.hasGains) throw new ScanOutdated();
      session.compare([reportOn(read)], 'these');
    }
    const options = { ...task, ...session.optionsFor(meant), onRead };
    // What earlier jobs have read of the other containers is kept by survey, so this gets a new one.
    const sources = isOnScan ? { survey: { ...survey }, container: container! } : survey.sources;
    return job(sources, options)
      .catch((error: unknown) =>
        error instanceof ScanOutdated ? job(survey.sources, options) : Promise.reject(error),
      )
      .catch((error: unknown) => {
        if (container && SIGNS_OF_CHANGE.includes(codeOf(error)!)) session.readAnew();
        throw error;
      });
  });
}
