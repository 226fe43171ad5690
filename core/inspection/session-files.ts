import { SbxError } from '../basics/errors';
import { printable } from '../basics/text';
import { type Files, withOpen } from '../io/files';
import { type Input, type Source, withCompanions } from '../io/source';
import { SourceOpener, type SourceOptions } from '../jobs/runner/sources';
import { findSiblings } from '../open/identify';

/** The files that a session reads: those named, the copies added later, and for one shard its siblings. */
export class SessionFiles {
  readonly opened: Source[] = [];
  /** Which shard the named file is, counted from 1. */
  shard?: number;
  copies: string[] = [];
  private isOpen = false;
  private changedAtOpening = '';
  private readonly opener = new SourceOpener();

  constructor(
    private readonly files: Files,
    private readonly paths: string[],
  ) {}

  async open(options: SourceOptions): Promise<void> {
    const { files, paths, opened } = this;
    const open = (some: string[]): Promise<Source[]> =>
      this.opener.open(
        some.map((path) => ({ files, path })),
        options,
      );
    opened.push(...(await open([...paths, ...this.copies])));
    const siblings =
      paths.length === 1 ? await findSiblings(files, opened[0], this.copies) : undefined;
    this.shard = siblings?.shard;
    opened.push(...(await open(siblings?.paths ?? [])));
    this.changedAtOpening = await this.changedAt();
    this.isOpen = true;
  }

  /** Throws if the file cannot be opened, or is read already under any name. */
  async requireNew(path: string): Promise<void> {
    const { files } = this;
    const read = withCompanions(this.opened);
    const identity = await withOpen(files, [path], async ([file]) => file.identity);
    const isSame = (source: Input): boolean =>
      source.name === path || (identity !== undefined && source.identity === identity);
    if (read.some(isSame) || [...this.paths, ...this.copies].includes(path))
      throw new SbxError('bad-argument', `${printable(path)} is in this view already.`);
  }

  async close(): Promise<void> {
    this.isOpen = false;
    this.opened.length = 0;
    await this.opener.close();
  }

  /** Cheap to ask for, and differs once the files change, or the names beside a shard do. */
  async stamp(): Promise<string> {
    const { files, paths, opened } = this;
    if (opened.length === 0) return String(await files.exists(paths[0]));
    const stamps = await Promise.all(opened.map(async (file) => file.currentStamp?.()));
    const beside = this.shard ? await files.neighbours(paths[0]).catch(() => []) : [];
    return [...stamps, await this.changedAt(), ...beside].join();
  }

  /** Whether opening them now may give other bytes, or more siblings. */
  async areOutdated(): Promise<boolean> {
    const opened = [...this.opened];
    const seeksSiblings = this.isOpen && this.shard !== undefined;
    const stamps = await Promise.all(opened.map(async (file) => file.currentStamp?.()));
    if (opened.some(({ stamp }, i) => stamp !== stamps[i])) return true;
    if (this.isOpen && (await this.changedAt()) !== this.changedAtOpening) return true;
    if (!seeksSiblings) return false;
    const known = opened.map(({ name }) => name);
    const found = await findSiblings(this.files, opened[0], known).catch(() => undefined);
    return found !== undefined && found.paths.length > 0;
  }

  /** A file that is copied back with its date, as by `cp -p`, keeps its stamp. */
  private async changedAt(): Promise<string> {
    return (await Promise.all(this.opened.map(({ name }) => this.files.changedAt(name)))).join();
  }
}
