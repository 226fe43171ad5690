import { DiskMap } from '../../core/diagnosis/disk-map';
import type { Finding } from '../../core/diagnosis/finding';
import { containerFindings, sourceFindings } from '../../core/diagnosis/findings';
import { explainNoContainer } from '../../core/diagnosis/other-files';
import type { Subject } from '../../core/diagnosis/subject';
import { planRepair } from '../../core/operations/repair';
import { RangeReader } from '../../core/recovery/range-reader';
import type { RepairPlan } from '../../core/recovery/repair-plan';
import type { Survey } from '../../core/survey/survey';
import type { Task } from '../../core/task';

/** All that the inspector shows at one moment. More knowledge makes a new one. */
export class Analysis {
  readonly map: DiskMap;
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
  }

  /** Goes by the CRCs alone. Findings wait for the end of the scan. */
  static async of(survey: Survey, index: number, task: Task): Promise<Analysis> {
    const container = survey.containers.at(index);
    if (!container)
      return new Analysis(
        survey,
        sourceFindings(survey),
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

  get isScanned(): boolean {
    return this.survey.scanned >= this.survey.media.size;
  }

  get hasContent(): boolean {
    return this.subject !== undefined && this.subject.container.shardBasis !== 'unknown';
  }

  /** Reads all the content, and checks its hash. */
  async verified(task: Task): Promise<Analysis> {
    const subject = { survey: this.survey, container: this.subject!.container };
    const plan = await planRepair(subject, task);
    return new Analysis(
      this.survey,
      [...sourceFindings(this.survey), ...(await containerFindings(subject, task, plan))],
      subject,
      plan,
    );
  }

  contentReader(): Promise<RangeReader> {
    return (this.reader ??= RangeReader.create(this.subject!.container, this.subject!.assessment));
  }
}
