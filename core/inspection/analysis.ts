import { listArchive } from '../archive/list-archive';
import { DiskMap } from '../diagnosis/disk-map';
import type { Finding } from '../diagnosis/finding';
import { containerFindings, sourceFindings } from '../diagnosis/findings';
import { explainNoContainer } from '../diagnosis/other-files';
import type { Subject } from '../recovery/subject';
import { SbxError } from '../basics/errors';
import type { Identity } from '../format/block';
import { RangeSet } from '../basics/ranges';
import { ContentView } from '../recovery/content-view';
import { RangeReader } from '../recovery/range-reader';
import { planRepair, type RepairPlan } from '../repair/plan';
import type { Survey } from '../survey/survey';
import type { Task } from '../basics/task';
import { check } from './checks';
import { FileTree } from './file-tree';

/** Names a container in any survey of its files, which an index does not. */
export function idOf({ uid, version }: Identity): string {
  return `${uid}-v${version}`;
}

export function indexOf({ containers }: Survey, id: string): number {
  const index = containers.findIndex((container) => idOf(container) === id);
  if (index >= 0) return index;
  throw new SbxError('source-changed', `Container ${id} is not in the file any more.`);
}

/** All that the inspector shows at one moment. More knowledge makes a new one. */
export class Analysis {
  readonly map: DiskMap;
  /** The ranges of the content that are not trusted, once it has been read. */
  readonly lost: RangeSet;
  /** Present once `listFiles` has found tar or zip content. */
  files?: FileTree;
  isListed = false;
  private reader?: Promise<RangeReader>;

  private constructor(
    readonly survey: Survey,
    readonly findings: Finding[],
    readonly subject?: Subject,
    /** Present once the content has been read. */
    readonly plan?: RepairPlan,
    /** Why there is no subject. */
    readonly explanation?: string,
  ) {
    this.map = new DiskMap(survey, subject);
    this.lost = new RangeSet(subject?.assessment?.lost);
  }

  /** Goes by the CRCs alone. Findings wait for the end of the scan. */
  static async of(survey: Survey, index: number, task: Task): Promise<Analysis> {
    const container = survey.containers.at(index);
    if (!container)
      return new Analysis(
        survey,
        [...sourceFindings(survey)],
        undefined,
        undefined,
        await explainNoContainer(survey),
      );
    const subject = { survey, container };
    const scanned = survey.scanned >= survey.media.size;
    return new Analysis(
      survey,
      [...sourceFindings(survey), ...(scanned ? await containerFindings(subject, task) : [])],
      subject,
    );
  }

  get id(): string | undefined {
    return this.subject && idOf(this.subject.container);
  }

  /** Where no size is known, it counts the padding too. */
  get contentSize(): number {
    if (!this.subject) return 0;
    const { assessment, container } = this.subject;
    const { contentSize, setCount, layout } = container;
    return assessment?.contentSize ?? contentSize ?? setCount * layout.setContent;
  }

  /** Whether several sources are on show. Of a set of shards, only the opened one is. */
  get showsSeveral(): boolean {
    return this.survey.media.parts.length > 1 && !this.subject?.container.isSplit;
  }

  get isScanned(): boolean {
    return this.survey.scanned >= this.survey.media.size;
  }

  get hasContent(): boolean {
    return this.subject !== undefined && this.subject.container.shardBasis !== 'unknown';
  }

  get isUnchecked(): boolean {
    return this.hasContent && !this.plan;
  }

  /** Reads all the content, and checks its hash. */
  async verified(task: Task): Promise<Analysis> {
    const subject = await check({ survey: this.survey, container: this.subject!.container }, task);
    const plan = await planRepair(subject, task);
    return new Analysis(
      this.survey,
      [...sourceFindings(this.survey), ...(await containerFindings(subject, task))],
      subject,
      plan,
    );
  }

  /** Only content that has been checked is listed, since the states of its members rest on that. */
  async listFiles(task: Task): Promise<FileTree | undefined> {
    if (this.isListed || !this.plan) return this.files;
    const archive = await listArchive(await this.contentView(), task);
    this.files ??= archive && new FileTree(archive);
    this.isListed = true;
    return this.files;
  }

  /** A view has one buffer, so each user gets its own. */
  async contentView(): Promise<ContentView> {
    const current = await this.contentReader();
    return new ContentView({ current, read: (position, into) => current.read(position, into) });
  }

  contentReader(): Promise<RangeReader> {
    return (this.reader ??= RangeReader.create(this.subject!.container, this.subject!.assessment));
  }
}
