import type { Subject } from '../diagnosis/subject';
import { SbxError } from '../errors';
import type { Role } from '../format/layout';
import { type Files, type OpenFile, requireUnchanged, withEditedAsPlanned } from '../io/files';
import { toggleMask } from '../io/mask';
import type { Editable, Sink } from '../io/source';
import { settleAll } from '../lanes';
import type { HashState } from '../recovery/assessment';
import { type Change, RepairPlan } from '../recovery/repair-plan';
import type { SurveyOptions } from '../survey/survey';
import type { Task } from '../task';
import { plural } from '../text';
import { assessed, chooseFirst } from './choose';
import { Journal } from './undo';

export interface RepairOptions extends SurveyOptions {
  /** Only says what it would do. */
  dryRun?: boolean;
  /** Gets what `undoRepair` needs to put back the bytes that are replaced. */
  journal?: Sink;
}

export interface RepairReport {
  /** What is rewritten, in words. */
  message: string;
  /** Blocks that get their right bytes, and gaps that get their zeros. */
  repaired: Record<Role, number> & { gaps: number };
  /** Blocks whose right bytes are not known for sure. They are left as they are. */
  left: Record<Role, number>;
  /** How the content, as repaired, compares with the stored hash. */
  hashState: HashState;
  /** Whether the container is, or would be, healthy afterwards. */
  complete: boolean;
  /** Why it cannot be repaired in place. `rebuild` can write a copy all the same. */
  refusal: string | null;
}

const GAP_CHUNK = 256;

export async function planRepair(subject: Subject, task: Task): Promise<RepairPlan> {
  return RepairPlan.create(subject.survey, subject.container, await assessed(subject, task), task);
}

function listRoles(counts: Record<Role, number>): string {
  const parts = [
    counts.data && plural(counts.data, 'data block'),
    counts.parity && plural(counts.parity, 'parity block'),
    counts.metadata && plural(counts.metadata, 'metadata copy', 'metadata copies'),
  ].filter(Boolean);
  return parts.length > 1
    ? `${parts.slice(0, -1).join(', ')} and ${parts.at(-1)}`
    : String(parts[0]);
}

/** `done` words it as having happened. */
export function describePlan(plan: RepairPlan, done: boolean): RepairReport {
  const { container, assessment, slots, gaps } = plan;
  const repaired = container.layout.countRoles(slots);
  const left = container.layout.countRoles(plan.left);
  const sentences = [
    slots.size > 0 &&
      `${done ? 'Rewrote' : 'Rewrites'} ${listRoles(repaired)}${gaps.size ? `, and ${done ? 'zeroed' : 'zeroes'} ${plural(gaps.size, 'gap')}` : ''}.`,
    plan.left.size > 0 && `${listRoles(left)} cannot be rebuilt.`,
    slots.size + plan.left.size === 0 &&
      assessment.outcome !== 'partial' &&
      'No block needs repair.',
    {
      match: 'The content matches the stored hash.',
      mismatch: 'The content does not match the stored hash.',
      incomplete: 'Some content is lost, so the stored hash cannot confirm the rest.',
      absent: 'There is no stored hash to check the content against.',
    }[assessment.hash],
  ];
  return {
    message: sentences.filter(Boolean).join(' '),
    repaired: { ...repaired, gaps: gaps.size },
    left,
    hashState: assessment.hash,
    complete: plan.left.size === 0 && assessment.outcome !== 'partial',
    refusal: plan.refusal ?? null,
  };
}

function requireSafe({ refusal }: RepairPlan): void {
  if (refusal)
    throw new SbxError(
      'unsafe-repair',
      `${refusal} Nothing was changed. A repaired copy can be written instead.`,
    );
}

/**
 * Writes the plan into the file that it was made from. Only slots that are wrong already are
 * written, and each with its right bytes, so stopping at any point leaves it no worse.
 */
async function applyRepair(
  plan: RepairPlan,
  file: Editable,
  options: Pick<RepairOptions, 'journal'> & Task,
): Promise<RepairReport> {
  requireSafe(plan);
  const { placement, layout, reader } = plan.container;
  const journal = options.journal && (await Journal.start(options.journal, file));

  async function write(pieces: { position: number; bytes: Uint8Array }[]): Promise<void> {
    for (const { position, bytes } of journal ? pieces : []) await journal!.record(position, bytes);
    await settleAll(pieces.map(({ position, bytes }) => file.write(position, bytes)));
  }
  const masked = ({ slot, after }: Change): { position: number; bytes: Uint8Array } => ({
    position: placement.homeOf(slot),
    bytes: toggleMask(after, layout.blockSize, reader.mask),
  });

  try {
    for await (const changes of plan.changes(options)) await write(changes.map(masked));
    // A gap may hold the other copy of a block that was just written.
    if (plan.gaps.size > 0) await file.flush();
    for (const [from, to] of plan.gaps) {
      for (let slot = from; slot < to; slot += GAP_CHUNK) {
        await write([
          {
            position: placement.homeOf(slot),
            bytes: new Uint8Array(Math.min(GAP_CHUNK, to - slot) * layout.blockSize),
          },
        ]);
      }
    }
  } finally {
    await file.flush();
  }
  return describePlan(plan, true);
}

export async function repair(file: Editable, options: RepairOptions = {}): Promise<RepairReport> {
  const plan = await planRepair(await chooseFirst([file], options), options);
  await requireUnchanged(file);
  return options.dryRun ? describePlan(plan, false) : applyRepair(plan, file, options);
}

export async function repairInPlace(
  files: Files,
  planned: OpenFile,
  plan: RepairPlan,
  options: Pick<RepairOptions, 'journal'> & Task,
): Promise<RepairReport> {
  requireSafe(plan);
  return withEditedAsPlanned(files, planned, (file) => applyRepair(plan, file, options));
}
