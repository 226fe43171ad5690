import { SingleBar } from 'cli-progress';
import { formatSize, type Progress } from '../core/common';

/** A phase that is over sooner than this shows no bar. */
const QUIET_MS = 300;

export function clock(seconds: number): string {
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':');
}

/** Shows progress on stderr. Level 0 is nothing, 1 a line after each phase, and 2 a bar. */
export class ProgressDisplay {
  private current?: Progress & { started: number };
  private bar?: SingleBar;

  constructor(
    private readonly level: number,
    private readonly json: boolean,
  ) {}

  update(progress: Progress): void {
    if (this.level === 0) return;
    if (progress.phase !== this.current?.phase || progress.total !== this.current.total)
      this.finish();
    const started = this.current?.started ?? Date.now();
    const done = Math.max(progress.done, this.current?.done ?? 0);
    this.current = { ...progress, done, started };
    if (this.level < 2 || this.json || !process.stderr.isTTY || Date.now() - started < QUIET_MS)
      return;

    const { phase, total } = progress;
    const rate = this.rate();
    const known = Number.isFinite(total);
    const status = `${formatSize(rate)}/s  ${known ? `${clock((total - done) / rate)} left` : formatSize(done)}`;
    if (!this.bar) {
      const format = known ? '{phase} {bar} {percentage}%  {status}' : '{phase}  {status}';
      this.bar = new SingleBar({
        format,
        barsize: 24,
        clearOnComplete: true,
        linewrap: null,
        barCompleteChar: '█',
        barIncompleteChar: '░',
      });
      this.bar.start(known ? total : 1, 0, { phase, status });
    }
    this.bar.update(known ? done : 0, { status });
    if (done >= total) this.stopBar();
  }

  finish(): void {
    this.stopBar();
    if (!this.current) return;
    const { phase, done, total, started } = this.current;
    const seconds = (Date.now() - started) / 1000;
    if (this.json) {
      const line = {
        header: phase,
        unit: 'bytes',
        unitsSoFar: done,
        totalUnits: total,
        avgPerSec: this.rate(),
        timeUsed: seconds,
      };
      process.stderr.write(`${JSON.stringify(line)}\n`);
    } else if (this.level === 1) {
      process.stderr.write(
        `${phase}: ${formatSize(done)} in ${clock(seconds)}, ${formatSize(this.rate())}/s\n`,
      );
    }
    this.current = undefined;
  }

  private stopBar(): void {
    this.bar?.stop();
    this.bar = undefined;
  }

  private rate(): number {
    const { done, started } = this.current!;
    return Math.max(1, Math.round((done * 1000) / Math.max(1, Date.now() - started)));
  }
}
