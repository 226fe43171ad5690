import { listArchive } from '../archive/list-archive';
import { SbxError } from '../basics/errors';
import { RangeSet } from '../basics/ranges';
import type { Task } from '../basics/task';
import { DiskMap } from '../diagnosis/disk-map';
import type { Finding } from '../diagnosis/finding';
import { containerFindings, sourceFindings } from '../diagnosis/findings';
import { explainNoContainer } from '../diagnosis/other-files';
import type { ContainerReport } from '../diagnosis/report';
import { idOf, isValidBlockOf } from '../format/block';
import { RangeReader } from '../recovery/range-reader';
import type { Subject } from '../recovery/subject';
import { planRepair, type RepairPlan } from '../repair/plan';
import type { Container } from '../survey/container';
import { ownContainers, type Survey } from '../survey/survey';
import { check, checkedAs } from './checks';
import { FileTree } from './file-tree';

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
  private opening?: Promise<RangeReader>;
  private reader?: RangeReader;
  private byId?: Map<string, Container>;
  private hasSeenOtherBlock = false;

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

  /** A job on all the containers that finds fewer than this has read something else. */
  get ownCount(): number {
    return ownContainers(this.survey).length;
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

  /** Whether anything that was read for it is not as it says, so that the sources must be read anew. */
  get isOutdated(): boolean {
    const readers = [this.reader, this.plan?.blocks];
    return (
      this.isScanned && (this.hasSeenOtherBlock || readers.some((reader) => reader?.disagrees))
    );
  }

  /** Reads the block of a container that starts at `address`, and says whether it is as the scan found it. */
  async readBlock(
    container: Container,
    address: number,
  ): Promise<{ block: Uint8Array; isAsScanned: boolean }> {
    const { valid, metadataSlots } = container.placement;
    const block = await container.reader.block(address);
    const isValid = isValidBlockOf(container, block);
    const wasValid = valid.blockAt(address)?.address === address || metadataSlots.has(address);
    const isAsScanned = isValid === wasValid || address >= this.survey.scanned;
    this.hasSeenOtherBlock ||= !isAsScanned;
    return { block, isAsScanned };
  }

  /** Whether a job has found one of the containers as this says it is. */
  agreesWith(found: ContainerReport): boolean {
    this.byId ??= new Map(this.survey.containers.map((container) => [idOf(container), container]));
    const container = this.byId.get(idOf(found));
    if (container?.health.missing.size !== found.blocks.missing) return false;
    const known = checkedAs(container);
    return (
      !known ||
      !found.outcome ||
      (known.verdict === found.verdict && known.digest === (found.hash?.actual ?? undefined))
    );
  }

  /** Reads all the content, and checks its hash. */
  async verified(task: Task): Promise<Analysis> {
    const subject = await check(this.subject!, task);
    const plan = await planRepair(subject, task);
    return new Analysis(
      subject.survey,
      [...sourceFindings(subject.survey), ...(await containerFindings(subject, task))],
      subject,
      plan,
    );
  }

  /** Only content that has been checked is listed, since the states of its members rest on that. */
  async listFiles(task: Task): Promise<FileTree | undefined> {
    if (this.isListed || !this.plan) return this.files;
    const archive = await listArchive(await this.contentReader(), task);
    this.files ??= archive && new FileTree(archive);
    this.isListed = true;
    return this.files;
  }

  contentReader(): Promise<RangeReader> {
    return (this.opening ??= RangeReader.create(this.subject!).then(
      (reader) => (this.reader = reader),
    ));
  }
}
