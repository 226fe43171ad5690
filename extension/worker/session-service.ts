/** The inspector's questions about one open session. */
import {
  type Depth,
  type DiskCells,
  type Files,
  type Progress,
  SbxError,
  type Status,
  type Target,
  type Task,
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
  const status = (): Status => statusOf(session, fileName);

  function analysis(): Analysis {
    if (session.analysis) return session.analysis;
    throw new SbxError('wrong-state', 'The file is still being opened.');
  }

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
      session.job(depth, undefined, task, async (settled) => ({
        ...status(),
        containers: settled.survey.containers.map((_, index) => containerItem(settled, index)),
      })),
    containerRows: (request: Request<'containerRows'>) => containerRows(analysis(), request),
    addCopies: (paths: string[]) => session.addCopies(paths),
    removeCopy: (path: string) => session.removeCopy(path),
    diskCells(request: Request<'diskCells'>): DiskCells {
      onCellsAsked?.();
      return diskCells(analysis(), request);
    },
    setCells: (request: Request<'setCells'>) => setCells(analysis(), request),
    bytes: (request: Request<'bytes'>) => hexPage(analysis(), request),
    fileRows: (request: Request<'fileRows'>) => fileRows(analysis(), request),
    findFile: (request: Request<'findFile'>) => findFile(analysis(), request),
    locate: (target: Target) => locate(analysis(), target),
    nextDamage: (request: Request<'nextDamage'>) => nextDamage(analysis(), request),
    search: (request: Request<'search'>, task: Task) => search(analysis(), request, status(), task),
    textToCopy: (request: Request<'copy'>) => textToCopy(analysis(), request),
    chooseContainer: (index: number) => session.choose(index),
    overrideBurst: (level: number | null) => session.hint({ burst: level ?? undefined }),
    setPassword: (password: string) => session.reload(password),
    stop: () => session.stop(),
    resume: () => session.resume(),
    verify: () => session.reload(),
    ...containerJobs(files, () => session),
    ...archiveJobs(files, () => session),
  };
}
