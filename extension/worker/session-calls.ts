/** The two ways in which a command's call uses a session. */
import type { Depth, Task } from '../../core/common';
import { Analysis, runInSession, Session } from '../../core/inspection';
import type { OpenSources, ReadOptions } from '../../core/jobs';

/** `container` is an id. Without one, a call takes the container that the session has chosen. */
type Call<Args, Result> = (
  request: { container?: string; args: Args },
  task: Task,
) => Promise<Result>;

export class SessionCalls {
  constructor(readonly session: () => Session) {}

  /** Answers from what is on show. */
  question<Args, Result>(
    depth: Depth,
    answer: (analysis: Analysis, args: Args, task: Task) => Promise<Result>,
  ): Call<Args, Result> {
    return ({ container, args }, task) =>
      this.session().settled(depth, container, task, (analysis) => answer(analysis, args, task));
  }

  /** Runs a job, which reads for itself. */
  job<Args, Result>(
    work: (sources: OpenSources, args: Args, options: ReadOptions) => Promise<Result>,
  ): Call<Args, Result> {
    return ({ container, args }, task) =>
      runInSession(this.session(), container, task, (sources, options) =>
        work(sources, args, options),
      );
  }
}
