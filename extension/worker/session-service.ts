/** The inspector's questions about one open session. */
import type {
  ContainerReport,
  Depth,
  DiskCells,
  Files,
  Progress,
  Status,
  Task,
} from '../../core/common';
import {
  Analysis,
  containerItem,
  containerRows,
  diskCells,
  fileRows,
  findFile,
  hexPage,
  locate,
  nextDamage,
  search,
  Session,
  setCells,
  statusOf,
  textToCopy,
} from '../../core/inspection';
import type { Request } from '../protocol';
import { archiveJobs } from './archive-jobs';
import { containerJobs } from './container-jobs';
import { SessionCalls } from './session-calls';

export interface SessionListener {
  status(status: Status): void;
  progress(progress: Progress): void;
}

const POLL_MS = 700;
const PROGRESS_MS = 200;
/** A hidden page asks for nothing, so it is waited for only this long. */
const PAGE_LOAD_MS = 1000;
/** From a page's first question until its map is on screen. */
const DRAW_MS = 200;

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- WorkerApi is inferred from it
export function sessionService(files: Files, listener: SessionListener) {
  let session: Session;
  let fileName = '';
  let poll: ReturnType<typeof setInterval> | undefined;
  let onCellsAsked: (() => void) | undefined;
  const calls = new SessionCalls(() => session);
  const status = (): Status => statusOf(session, fileName);

  /** For a question that reads the sources, and so may find them changed. */
  const reading =
    <Args, Answer>(question: (analysis: Analysis, args: Args, task: Task) => Promise<Answer>) =>
    (args: Args, task: Task = {}): Promise<Answer> =>
      session.ask((analysis) => question(analysis, args, task));

  function firstDrawn(): Promise<void> {
    return new Promise((resolve) => {
      setTimeout(resolve, PAGE_LOAD_MS);
      onCellsAsked = () => {
        onCellsAsked = undefined;
        setTimeout(resolve, DRAW_MS);
      };
    });
  }

  /** Polling works for every file system. */
  function follow(): void {
    let reportedAt = 0;
    session.watch({
      changed: () => listener.status(status()),
      progress(progress) {
        if (Date.now() - reportedAt < PROGRESS_MS) return;
        reportedAt = Date.now();
        listener.progress(progress);
      },
    });
    poll = setInterval(() => void session.poll(), POLL_MS);
  }

  return {
    /** With `shownAs`, it is for an editor: it checks the hash unasked, and follows changes. */
    open({ paths, shownAs }: { paths: string[]; shownAs?: string }): void {
      if (shownAs === undefined) return void (session = new Session(files, paths, 'scanned'));
      session = new Session(files, paths, 'verified', { firstDrawn: firstDrawn() });
      fileName = shownAs;
      follow();
    },
    async close(): Promise<void> {
      clearInterval(poll);
      await session?.close();
    },
    status,
    /** It lists every container, for a command to choose from. */
    settledStatus: (depth: Depth, task: Task) =>
      session.settled(depth, undefined, task, async (settled) => ({
        ...status(),
        containers: settled.survey.containers.map((_, index) => containerItem(settled, index)),
      })),
    addCopies: (paths: string[]) => session.addCopies(paths),
    removeCopy: (path: string) => session.removeCopy(path),
    /** Takes what a check in another worker has found. */
    compare: (found: ContainerReport[]) => session.compare(found, 'all'),

    containerRows: (request: Request<'containerRows'>) => containerRows(session.shown, request),
    diskCells(request: Request<'diskCells'>): DiskCells {
      onCellsAsked?.();
      return diskCells(session.shown, request);
    },
    setCells: (request: Request<'setCells'>) => setCells(session.shown, request),
    fileRows: (request: Request<'fileRows'>) => fileRows(session.shown, request),
    findFile: (request: Request<'findFile'>) => findFile(session.shown, request),
    nextDamage: (request: Request<'nextDamage'>) => nextDamage(session.shown, request),
    bytes: reading(hexPage),
    locate: reading(locate),
    search: reading((analysis, request: Request<'search'>, task) =>
      search(analysis, request, status(), task),
    ),
    textToCopy: reading(textToCopy),

    chooseContainer: (index: number) => session.choose(index),
    overrideBurst: (level: number | null) => session.hint({ burst: level ?? undefined }),
    setPassword: (password: string) => session.reload(password),
    stop: () => session.stop(),
    resume: () => session.resume(),
    verify: () => session.reload(),
    ...containerJobs(files, calls),
    ...archiveJobs(files, calls),
  };
}
