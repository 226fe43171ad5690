/**
 * Some open files, and what is on show of them.
 *
 * The scan and the hash check run in the background, and each step publishes a new `Analysis`. Anything
 * that voids it, such as another choice of container or a file that has changed, calls `restart`, which
 * goes on from what is still known.
 *
 * The analysis is only for show. A job reads the files for itself, since they may have decayed under the
 * same date. Whenever a job or a question reads something that the analysis does not say, all is read anew.
 */
import { codeOf, messageOf, SbxError } from '../basics/errors';
import { checkpoint, type Progress, type Task } from '../basics/task';
import type { ContainerReport } from '../diagnosis/report';
import { idOf } from '../format/block';
import type { Files } from '../io/files';
import type { Source } from '../io/source';
import type { ReadOptions } from '../open';
import type { Hints } from '../survey/container';
import { type Survey, Surveyor } from '../survey/survey';
import { Analysis, indexOf } from './analysis';
import { check, uncheckedContainers } from './checks';
import type { Status } from './questions';
import { SessionFiles } from './session-files';

export interface SessionEvents {
  changed(): void;
  progress(progress: Progress): void;
}

/** How far the work in the background is to go. */
export type Depth = 'scanned' | 'verified';

/** The map is first drawn after so many bytes are scanned, and then again at this interval. */
const FIRST_PICTURE_BYTES = 512 << 10;
const PICTURE_INTERVAL_MS = 700;
/** After a picture, the scan runs at least this many times as long as that took. */
const SCAN_SHARE = 8;
/** Reading wears a failing drive. So it ends once this many analyses in a row have each held only briefly. */
const MOST_REREADS = 3;
const BRIEFLY_MS = 60_000;

export class Session {
  analysis?: Analysis;
  phase: Status['phase'] = 'scanning';
  failure?: unknown;
  /** A listing that fails leaves the verdict as it is. */
  listingFailure?: string;
  chosen = 0;
  revision = 0;
  private rereads = { count: 0, readyAt: 0 };
  /** The container to stay with while other sources change the order of the list. */
  private toChoose?: string;
  private hints: Hints = {};
  private password?: string;
  private surveyor?: Surveyor;
  /** The finished survey under the present hints. */
  private survey?: Survey;
  private controller = new AbortController();
  private work: Promise<void> = Promise.resolve();
  private polled = { stamp: '', examined: false };
  private readonly sources: SessionFiles;
  private readonly jobs = new Set<Promise<unknown>>();
  private readonly watchers = new Set<SessionEvents>();

  constructor(
    files: Files,
    paths: string[],
    private depth: Depth,
    /**
     * Present if a page shows the session, which then lists the files of an archive too. The scan
     * rests after its first picture until `firstDrawn`, which leaves the cores to the page.
     */
    private readonly page?: { firstDrawn: Promise<void> },
  ) {
    this.sources = new SessionFiles(files, paths);
    this.restart();
  }

  get shown(): Analysis {
    if (this.analysis) return this.analysis;
    throw new SbxError('wrong-state', 'The file is still being opened.');
  }

  get opened(): Source[] {
    return this.sources.opened;
  }

  get shard(): number | undefined {
    return this.sources.shard;
  }

  get copies(): string[] {
    return this.sources.copies;
  }

  /** What the user has said that a job on the container `id` needs. */
  optionsFor(id?: string): ReadOptions {
    return { ...(id === this.analysis?.id && this.hints), password: this.password, id };
  }

  /** Reads further copies or images together with what is open. If one cannot be, none is added. */
  async addCopies(paths: string[]): Promise<void> {
    for (const path of paths) await this.sources.requireNew(path);
    this.setCopies([...this.copies, ...paths]);
  }

  removeCopy(path: string): void {
    this.setCopies(this.copies.filter((copy) => copy !== path));
  }

  watch(events: SessionEvents): () => void {
    this.watchers.add(events);
    return () => this.watchers.delete(events);
  }

  stop(): void {
    this.controller.abort();
  }

  resume(): void {
    if (this.phase === 'stopped') this.restart();
    else if (this.phase === 'failed') this.reload();
  }

  choose(index: number): void {
    if (index === this.chosen || index >= (this.analysis?.survey.containers.length ?? 0)) return;
    this.restart(() => {
      [this.chosen, this.toChoose] = [index, undefined];
      // Another container's burst level or shard counts say nothing of this one.
      if (Object.keys(this.hints).length > 0) [this.hints, this.survey] = [{}, undefined];
    });
  }

  /** Hints are about one container, so giving them chooses it. */
  hint(hints: Hints, index = this.chosen): void {
    this.restart(() => {
      this.hints = index === this.chosen ? { ...this.hints, ...hints } : hints;
      [this.chosen, this.survey] = [index, undefined];
    });
  }

  /** Whether the files have read otherwise each time, so that the analysis may be out of date. */
  get isUnsteady(): boolean {
    return this.rereads.count > MOST_REREADS;
  }

  /** Reads everything anew, once the jobs that use the open files have ended. */
  reload(password: string | undefined = this.password): void {
    this.rereads.count = 0;
    this.restart(async () => {
      await this.closeFiles();
      [this.password, this.surveyor, this.survey] = [password, undefined, undefined];
    });
  }

  /** For when something has read otherwise than the analysis says. */
  readAnew(): void {
    if (this.phase === 'scanning' || this.isUnsteady) return;
    const isBrief = this.phase !== 'ready' || Date.now() - this.rereads.readyAt < BRIEFLY_MS;
    const count = isBrief ? this.rereads.count + 1 : 1;
    this.toChoose = this.analysis?.id;
    if (count <= MOST_REREADS) this.reload();
    this.rereads.count = count;
    this.publish(this.phase);
  }

  /** Takes what a job has found in these files. If it has sought `all`, a container may be gone. */
  compare(found: ContainerReport[], sought: 'all' | 'these'): void {
    const { analysis } = this;
    if (!analysis) return;
    const isGone = sought === 'all' && found.length < analysis.ownCount;
    if (isGone || !found.every((report) => analysis.agreesWith(report))) this.readAnew();
  }

  /** Answers a question that reads the sources. */
  async ask<T>(question: (analysis: Analysis) => Promise<T>, analysis = this.shown): Promise<T> {
    try {
      return await question(analysis);
    } finally {
      if (analysis.isOutdated && analysis.survey === this.survey) this.readAnew();
    }
  }

  /** To be called now and then. It reloads once a change has settled, and no job is on. */
  async poll(): Promise<void> {
    const stamp = await this.sources.stamp();
    if (stamp !== this.polled.stamp) return void (this.polled = { stamp, examined: false });
    if (this.polled.examined || this.jobs.size > 0) return;
    this.polled.examined = true;
    const unopened = this.phase === 'failed' && this.opened.length === 0;
    if (unopened || (await this.sources.areOutdated())) this.reload();
  }

  /**
   * Asks about the container `id`, else about the chosen one, once the files as they are now have
   * been read that far. It leaves the choice alone, and a cancel does not stop the background work.
   */
  async settled<T>(
    depth: Depth,
    id: string | undefined,
    task: Task,
    work: (analysis: Analysis) => Promise<T>,
  ): Promise<T> {
    if ((await this.sources.areOutdated()) || this.phase === 'failed') this.reload();
    if (depth === 'verified') this.depth = depth;
    while (!this.hasReached(depth, id)) {
      if (this.phase === 'stopped' || this.phase === 'ready') this.restart();
      await this.nextChange(task);
    }
    const job = this.analysisOf(id, depth, task).then((analysis) => this.ask(work, analysis));
    this.jobs.add(job);
    return job.finally(() => this.jobs.delete(job));
  }

  async close(): Promise<void> {
    this.stop();
    await this.work;
    await this.closeFiles();
  }

  private setCopies(paths: string[]): void {
    this.sources.copies = [...new Set(paths)];
    this.toChoose = this.analysis?.id;
    this.reload();
  }

  private hasReached(depth: Depth, id?: string): boolean {
    const { analysis, survey } = this;
    return (
      this.phase !== 'scanning' &&
      survey !== undefined &&
      analysis?.survey === survey &&
      analysis.subject?.container === survey.containers[this.chosen] &&
      (depth === 'scanned' || !analysis.isUnchecked || (id !== undefined && id !== analysis.id))
    );
  }

  /** Fails if the background work does, or is stopped. */
  private nextChange({ signal, onProgress }: Task): Promise<void> {
    let leave: () => void;
    return new Promise<void>((resolve, reject) => {
      const cancel = (): void => reject(new SbxError('cancelled', 'Cancelled.'));
      const unwatch = this.watch({
        changed: () => {
          if (this.phase === 'failed') reject(this.failure);
          else if (this.phase === 'stopped') cancel();
          else resolve();
        },
        progress: (progress) => onProgress?.(progress),
      });
      leave = () => {
        unwatch();
        signal?.removeEventListener('abort', cancel);
      };
      signal?.addEventListener('abort', cancel);
      if (signal?.aborted) cancel();
    }).finally(() => leave());
  }

  private async analysisOf(id: string | undefined, depth: Depth, task: Task): Promise<Analysis> {
    if (id === undefined || id === this.analysis!.id) return this.analysis!;
    const hinted = Object.keys(this.hints).length > 0;
    const survey = hinted ? await this.surveyor!.snapshot(task) : this.survey!;
    const analysis = await Analysis.of(survey, indexOf(survey, id), task);
    return depth === 'verified' && analysis.isUnchecked ? analysis.verified(task) : analysis;
  }

  /** Opening a stream takes a whole pass. Once that reports progress, what was shown before is gone. */
  private openFiles({ signal, onProgress }: Task, publish: Session['publish']): Promise<void> {
    let isTold = false;
    const tell = (progress: Progress): void => {
      if (!isTold) {
        [isTold, this.analysis] = [true, undefined];
        this.revision++;
        publish('scanning');
      }
      onProgress?.(progress);
    };
    return this.sources.open({ signal, onProgress: tell, password: this.password });
  }

  private async closeFiles(): Promise<void> {
    await Promise.allSettled(this.jobs);
    await this.sources.close();
  }

  private publish(phase: Status['phase'], analysis = this.analysis): void {
    if (analysis !== this.analysis) this.revision++;
    [this.phase, this.analysis] = [phase, analysis];
    for (const watcher of [...this.watchers]) watcher.changed();
  }

  /** Ends the present run, makes a change, and goes on from what is still known. */
  private restart(change?: () => unknown): void {
    this.controller.abort();
    const controller = (this.controller = new AbortController());
    const task: Task = {
      signal: controller.signal,
      onProgress: (progress) => this.watchers.forEach((watcher) => watcher.progress(progress)),
    };
    const publish: Session['publish'] = (...args) =>
      void (this.controller === controller && this.publish(...args));
    this.phase = 'scanning';
    this.work = this.work.then(async () => {
      try {
        await change?.();
        await this.run(task, publish);
      } catch (error) {
        const cancelled = codeOf(error) === 'cancelled';
        if (!cancelled)
          this.failure = error instanceof SbxError ? error : new Error(messageOf(error));
        publish(cancelled ? 'stopped' : 'failed');
      }
    });
  }

  private async run(task: Task, publish: Session['publish']): Promise<void> {
    if (!this.surveyor) {
      await this.closeFiles();
      await this.openFiles(task, publish);
      this.surveyor = await Surveyor.create(this.opened, { password: this.password });
    }
    const { surveyor } = this;
    const analyse = (survey: Survey): Promise<Analysis> => {
      const kept = survey.containers.findIndex((container) => idOf(container) === this.toChoose);
      if (kept >= 0) this.chosen = kept;
      if (survey.scanned >= survey.media.size) this.toChoose = undefined;
      if (this.chosen >= survey.containers.length && survey.scanned >= survey.media.size)
        this.chosen = 0;
      return Analysis.of(survey, this.chosen < survey.containers.length ? this.chosen : 0, task);
    };

    if (!this.survey) {
      const size = this.opened.reduce((sum, file) => sum + file.size, 0);
      let nextPicture = 0;
      await surveyor.scan(task, async (scanned) => {
        if (scanned < FIRST_PICTURE_BYTES || scanned >= size || Date.now() < nextPicture) return;
        const started = Date.now();
        publish(
          'scanning',
          await analyse(await surveyor.snapshot({ ...this.hints, signal: task.signal })),
        );
        // Pictures of a shattered image cost more, so they come less often.
        nextPicture =
          Date.now() + Math.max(PICTURE_INTERVAL_MS, SCAN_SHARE * (Date.now() - started));
        await this.page?.firstDrawn;
      });
      this.survey = await surveyor.snapshot({ ...this.hints, ...task });
    }
    let { analysis } = this;
    if (
      analysis?.survey !== this.survey ||
      analysis.subject?.container !== this.survey.containers[this.chosen]
    ) {
      analysis = await analyse(this.survey);
    }
    if (this.depth === 'verified' && analysis.isUnchecked) {
      publish('verifying', analysis);
      analysis = await analysis.verified(task);
      // The pass may have found further blocks failing.
      this.survey = analysis.survey;
    }
    this.rereads.readyAt = Date.now();
    this.listingFailure = undefined;
    publish('ready', analysis);
    if (this.page && !analysis.isListed) await this.listFiles(analysis, task, publish);
    if (this.page) await this.checkOthers(analysis.survey, task, publish);
  }

  /** Gives every container in the list a verdict that its hash has had a say in. */
  private async checkOthers(
    survey: Survey,
    { signal }: Task,
    publish: Session['publish'],
  ): Promise<void> {
    const unchecked = uncheckedContainers(survey);
    let nextPicture = Date.now() + PICTURE_INTERVAL_MS;
    for (const container of unchecked) {
      await check({ survey, container }, { signal });
      await checkpoint({ signal });
      if (Date.now() < nextPicture && container !== unchecked.at(-1)) continue;
      publish('ready');
      nextPicture = Date.now() + PICTURE_INTERVAL_MS;
    }
  }

  /** This comes after the verdict, so that content which is no archive does not wait for it. */
  private async listFiles(
    analysis: Analysis,
    { signal }: Task,
    publish: Session['publish'],
  ): Promise<void> {
    try {
      if (await analysis.listFiles({ signal })) this.revision++;
      else if (!analysis.isOutdated) return;
    } catch (error) {
      if (codeOf(error) === 'cancelled') throw error;
      this.listingFailure = messageOf(error);
    }
    publish('ready', analysis);
    if (analysis.isOutdated) this.readAnew();
  }
}
