import { listInWords, plural } from '../basics/text';
import type { Role } from '../format/layout';
import type { HashState } from '../recovery/assessment';
import type { RepairPlan } from '../repair/plan';
import { ownContainers } from '../survey/survey';
import { evidenceFindings } from './evidence-findings';
import type { Finding } from './finding';
import type { ContainerReport } from './report';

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
  /** Why it cannot be repaired in place. `repairCopy` can write a copy all the same. */
  refusal: string | null;
  /** What concerns the sources as evidence, such as a missing segment. */
  findings: Finding[];
  /** Present if the file holds other containers, and none was chosen. A repair leaves them alone. */
  otherContainers?: (Pick<ContainerReport, 'uid' | 'verdict' | 'summary'> & {
    hasFaults: boolean;
  })[];
}

const HASH_SENTENCES: Record<HashState, string> = {
  match: 'The content matches the stored hash.',
  mismatch: 'The content does not match the stored hash.',
  incomplete: 'Some content is lost, so the stored hash cannot confirm the rest.',
  absent: 'There is no stored hash to check the content against.',
};

function listRoles({ data, parity, metadata }: Record<Role, number>): string {
  const parts = [
    data > 0 && plural(data, 'data block'),
    parity > 0 && plural(parity, 'parity block'),
    metadata > 0 && plural(metadata, 'metadata copy', 'metadata copies'),
  ];
  return listInWords(parts.filter((part) => part !== false));
}

export function describeRepair(plan: RepairPlan, tense: 'planned' | 'done'): RepairReport {
  const { survey, container, assessment } = plan.subject;
  const count = new Set([container, ...ownContainers(survey)]).size;
  const { slots, gaps, withheld } = plan;
  const repaired = container.layout.countRoles(slots);
  const left = container.layout.countRoles(plan.left);
  const complete = plan.left.size === 0 && assessment.outcome !== 'partial';
  const [rewrites, zeroes] = tense === 'done' ? ['Rewrote', 'zeroed'] : ['Rewrites', 'zeroes'];
  const ofGaps = gaps.size > 0 ? `, and ${zeroes} ${plural(gaps.size, 'gap')}` : '';
  const sentences = [
    count > 1 && `Of ${plural(count, 'container')} here, this is only about ${container.uid}.`,
    slots.size > 0 && `${rewrites} ${listRoles(repaired)}${ofGaps}.`,
    plan.left.size > withheld.size &&
      `${listRoles(container.layout.countRoles(plan.left.without(withheld)))} cannot be rebuilt.`,
    withheld.size > 0 &&
      `Nothing checks the bytes for ${listRoles(container.layout.countRoles(withheld))}, so only a repaired copy gets them.`,
    slots.size === 0 && complete && 'No block needs repair.',
    HASH_SENTENCES[assessment.hash],
  ];
  return {
    message: sentences.filter(Boolean).join(' '),
    repaired: { ...repaired, gaps: gaps.size },
    left,
    hashState: assessment.hash,
    complete,
    refusal: plan.refusal ?? null,
    findings: evidenceFindings(survey.media.parts.map(({ source }) => source)),
  };
}
