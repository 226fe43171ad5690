import { type Range, RangeSet } from '../basics/ranges';
import type { Container } from '../survey/container';
import { Fingerprints } from './fingerprints';
import type { HardSet } from './hard-set';
import type { ReadPolicy } from './read-policy';

/** The facts that one pass has gathered. `conclude` makes an assessment of them. */
export class ContentPass {
  /** What the content hashes to, if a hash is stored. */
  digest?: Uint8Array;
  matches = false;
  /** Whether it met valid blocks that the survey had not found. */
  hasGains = false;
  readonly fingerprints: Fingerprints;
  /** The content that has no bytes at all. */
  readonly absent = new RangeSet();
  /** The slots whose proposed bytes have little or no support. */
  readonly weakSlots = { fit: new RangeSet(), none: new RangeSet() };
  /** Whether any of those, and any of those with no support, carries content. */
  hasWeakContent = false;
  hasAbsentContent = false;
  /** Slots whose block has a valid CRC and was overruled. */
  readonly overruledSlots = new RangeSet();
  /** Slots of valid parity that is wrong if the content is right. */
  readonly unfittingSlots = new RangeSet();
  /** Slots with a copy that speaks against the proposal, and the sets that have any. */
  readonly contradictedSlots = new RangeSet();
  readonly conflicts: number[] = [];
  /** For each set with several proposals: the range of those that could be right. */
  readonly alternatives = new Map<number, Range>();
  /** Whether some content is absent from every proposal, so that none can match the hash. */
  isHopeless = false;
  /** Whether some of that lies in a set of which fewer than k rows were found, even damaged. */
  lacksRows = false;
  hardSets = 0;
  /** How many of those have weak content, and damaged blocks that could be read otherwise. */
  unmendedSets = 0;
  /** The hard sets that have damaged blocks. */
  readonly fragileSets = new RangeSet();

  constructor(
    /** Once the pass has ended, it is as the pass has found it. */
    public container: Container,
    readonly policy: ReadPolicy,
    public size: number,
  ) {
    this.fingerprints = new Fingerprints(container.setCount);
  }

  /** Takes the hard sets of each window, in order. */
  record(hardSets: HardSet[]): void {
    const { layout } = this.container;
    const slots: [slot: number, into: RangeSet][] = [];
    this.hardSets += hardSets.length;
    for (const {
      set,
      support,
      overruled,
      empty,
      proposals,
      contradicted,
      unfitting,
      hasDamagedCopies,
    } of hardSets) {
      if (hasDamagedCopies) this.fragileSets.add(set);
      const slotOf = (row: number): number => layout.slotOf(layout.sequenceOf(set, row));
      const contentRows = Math.ceil((this.size - set * layout.setContent) / layout.payloadSize);
      const ofContent = support.slice(0, Math.max(0, Math.min(layout.dataShards, contentRows)));
      const isAbsent = ofContent.includes('none');
      const isWeak = isAbsent || ofContent.includes('fit');
      this.hasAbsentContent ||= isAbsent;
      this.hasWeakContent ||= isWeak;
      this.lacksRows ||= isAbsent && empty.length > layout.parityShards;
      if (isWeak && hasDamagedCopies) this.unmendedSets++;
      if (contradicted.length > 0) this.conflicts.push(set);
      for (const row of contradicted) slots.push([slotOf(row), this.contradictedSlots]);
      if (proposals > 1) this.alternatives.set(set, [isAbsent ? 1 : 0, proposals]);
      else this.isHopeless ||= isAbsent;
      for (const row of overruled) slots.push([slotOf(row), this.overruledSlots]);
      for (const row of unfitting) slots.push([slotOf(row), this.unfittingSlots]);
      support.forEach((each, row) => {
        if (each === 'fit' || each === 'none') slots.push([slotOf(row), this.weakSlots[each]]);
      });
    }
    // A RangeSet is cheap to add to in ascending order only.
    for (const [slot, into] of slots.sort((a, b) => a[0] - b[0])) into.add(slot);
  }
}
