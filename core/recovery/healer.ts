/**
 * The one path from blocks to content. It reads a window of sets, checks every CRC and every set's
 * parity, and rebuilds missing blocks and corrects rot in bulk. A set that this does not settle is *hard*: it goes to
 * the methods of recovery, and their proposal is put in the window, with what supports it.
 */
import type { WindowBuffer } from '../erasure/window-buffer';
import { SbxError } from '../basics/errors';
import { HEADER_SIZE, PADDING } from '../format/block';
import { describeShardChoices } from '../format/layout';
import type { SetWindow } from '../format/window';
import { upTo } from '../basics/ranges';
import type { Container } from '../survey/container';
import { checkpoint, type Task } from '../basics/task';
import { correctRot } from './correct-rot';
import { contradicts, unfittingParity, watchCrcs } from './contradiction';
import { weakenGuessedBlocks } from './guessed-blocks';
import { type HardSet, plainHardSet } from './hard-set';
import { borrow } from './other-copies/fill-set';
import type { ReadExcerpt } from './other-copies/excerpt';
import { propose } from './methods';
import { type Proposal, type Proposals, proposeAll, type RowCopies } from './proposal';
import { gatherCopies } from './row-copies';
import { samePayload, SetCoder } from './set-coder';
import { isTrusted } from './trust';
import { absentRows, loadWindow } from './window-loader';

/** How to read a container. The same policy on the same bytes gives the same content. */
export interface ReadPolicy {
  /** False is blkar's rule: valid blocks only, the last copy winning, and no use of parity. */
  heal: boolean;
  /** Whether to compare duplicates even where parity has no complaint. */
  compareCopies?: boolean;
  /** Whether to consult the damaged blocks of sets that have just enough valid ones. */
  consultDamaged?: boolean;
  /** Whether blocks out of their slots may be of another encoding, and so only stand in as guesses. */
  inSlotFirst?: boolean;
  /** Whether the methods are to propose what is seldom right, too. */
  isExhaustive?: boolean;
  /** For each set with several proposals, which to take, if not the first. */
  choices?: ReadonlyMap<number, number>;
  /** Leaves out the parity check of sets whose blocks are all valid. */
  skipWhole?: boolean;
  /** Is asked for the content of each set that its own blocks leave in doubt. */
  readOthers?: ReadExcerpt;
}

export const AS_STORED: ReadPolicy = { heal: false };

export interface HealedWindow {
  /** For each set with any: how many of its blocks were not valid, or were overruled. */
  corrupt: Map<number, number>;
  /** In ascending order. The blocks of all other sets have the support `crc`, or better. */
  hardSets: HardSet[];
}

export function requireGeometry({ shardBasis, fittingShards = [] }: Container): void {
  if (shardBasis !== 'unknown') return;
  const doubt = fittingShards.length
    ? `the shard counts are in doubt: ${describeShardChoices(fittingShards)}`
    : 'the blocks do not show which are data and which are parity';
  throw new SbxError(
    'unknown-geometry',
    `Every metadata copy is gone, and ${doubt}. ` +
      'Give the numbers of data and parity shards, or add another copy of the container.',
  );
}

/** What `own` has nothing for is taken from `borrowed`, as a guess. */
function filledIn(own: Proposal, borrowed: () => Proposal): Proposal {
  if (!own.support.includes('none')) return own;
  const other = borrowed();
  const isTaken = own.support.map((each, row) => each === 'none' && other.support[row] !== 'none');
  return {
    rows: own.rows.map((block, row) => (isTaken[row] ? other.rows[row] : block)),
    support: own.support.map((each, row) => (isTaken[row] ? 'fit' : each)),
  };
}

export class Healer {
  private coder?: Promise<SetCoder>;

  constructor(
    private readonly container: Container,
    private readonly policy: ReadPolicy,
    private readonly task: Task = {},
  ) {
    requireGeometry(container);
  }

  /**
   * Leaves the proposed payloads in the buffer, and zeros where there are none. The headers of
   * rebuilt blocks still need sealing.
   */
  async read(
    window: SetWindow,
    buffer: WindowBuffer,
    onLoad?: (buffer: WindowBuffer) => void,
  ): Promise<HealedWindow> {
    await loadWindow(this.container, buffer, window);
    onLoad?.(buffer);
    const absent = absentRows(buffer);
    const hardSets = this.policy.heal
      ? await this.heal(buffer, absent)
      : await this.asStored(buffer, absent);
    const checks = this.policy.heal ? this.container.layout.parityShards : 0;
    weakenGuessedBlocks(this.container, window, absent, checks, hardSets);
    const corrupt = new Map<number, number>();
    for (const [set, rows] of absent) corrupt.set(set, rows.length);
    for (const { set, overruled } of hardSets) {
      if (overruled.length) corrupt.set(set, (corrupt.get(set) ?? 0) + overruled.length);
    }
    return { corrupt, hardSets: hardSets.sort((a, b) => a.set - b.set) };
  }

  private async asStored(buffer: WindowBuffer, absent: Map<number, number[]>): Promise<HardSet[]> {
    const { placement, reader, layout } = this.container;
    for (const [cell, slot] of buffer.window.cellsOf(placement.duplicated)) {
      await reader.read(Math.max(...placement.validAddresses(slot)), buffer.cells(cell));
    }
    return [...absent].map(([set, empty]) => {
      for (const row of empty) buffer.block(set, row).fill(0);
      return plainHardSet(layout, set, empty);
    });
  }

  private async heal(buffer: WindowBuffer, absent: Map<number, number[]>): Promise<HardSet[]> {
    const { layout, placement, health } = this.container;
    const { skipWhole, consultDamaged, compareCopies, inSlotFirst } = this.policy;
    const failing = skipWhole ? [] : buffer.computeSyndromes();
    const hard = new Set(failing.filter((set) => !absent.has(set)));
    const addSetsWith = (slots: typeof health.missing): void => {
      for (const [cell] of buffer.window.cellsOf(slots)) hard.add(buffer.window.setAt(cell));
    };
    if (compareCopies) addSetsWith(placement.duplicated);
    if (inSlotFirst) addSetsWith(health.misplaced);

    const settle = (set: number, rows: number[]): boolean => {
      if (skipWhole) buffer.refreshSyndromes(set);
      const spare = layout.parityShards - rows.length;
      if (spare === 0 && consultDamaged) return false;
      const crcsAgree = watchCrcs(buffer, set, rows);
      const isWhole = spare < 0 ? correctRot(buffer, set, rows) : buffer.rebuild(set, rows);
      const paddingAgrees = (row: number): boolean =>
        !health.isPadding(set, row) ||
        buffer.block(set, row).every((byte, at) => at < HEADER_SIZE || byte === PADDING);
      return isWhole && crcsAgree() && rows.every(paddingAgrees);
    };
    for (const [set, rows] of absent) if (!hard.has(set) && !settle(set, rows)) hard.add(set);

    const hardSets: HardSet[] = [];
    for (const set of hard) {
      hardSets.push(await this.solve(buffer, set, absent.get(set) ?? []));
      await checkpoint(this.task);
    }
    return hardSets;
  }

  private async copiesOf(
    buffer: WindowBuffer,
    set: number,
    absent: number[],
    inSlotOnly?: boolean,
  ): Promise<RowCopies[]> {
    const { layout } = this.container;
    const copies: RowCopies[] = [];
    for (let row = 0; row < layout.setSize; row++) {
      // The bulk work may have changed what was read for an absent row.
      const block = absent.includes(row) ? undefined : buffer.block(set, row);
      const sequence = layout.sequenceOf(set, row);
      copies.push(await gatherCopies(this.container, sequence, block, inSlotOnly));
    }
    return copies;
  }

  /** Puts the readings with lent content first. The set's own stay on, for the hash to try. */
  private async withExcerpt(
    coder: SetCoder,
    set: number,
    copies: RowCopies[],
    proposals: Proposals,
  ): Promise<Proposals> {
    const { readOthers } = this.policy;
    if (!readOthers) return proposals;
    const isSettled = ({ support }: Proposal): boolean =>
      support.every((each) => isTrusted(each, {}));
    const own = proposals[0]();
    if (isSettled(own)) return proposals;
    const { setContent } = coder.layout;
    const borrowed = borrow(coder, copies, own, await readOthers(set * setContent, setContent));
    if (isSettled(borrowed[0]())) return borrowed;
    return [...borrowed, ...proposals.slice(own.support.includes('none') ? 1 : 0)];
  }

  private async solve(buffer: WindowBuffer, set: number, absent: number[]): Promise<HardSet> {
    const { container, policy } = this;
    const coder = await (this.coder ??= SetCoder.create(container, container.layout));
    let copies = await this.copiesOf(buffer, set, absent);
    let proposals: Proposals = propose(coder, copies, policy.isExhaustive);
    let isShared: boolean[] = [];
    if (policy.inSlotFirst) {
      // A block that both encodings have shows that they are not as far apart as they seem.
      isShared = copies.map(({ valid, byOrigin }) => byOrigin.size > valid.length);
      const borrowed = proposals;
      copies = await this.copiesOf(buffer, set, absent, true);
      const [own] = propose(coder, copies);
      const asGuesses = borrowed.map((other) => () => proposeAll(other().rows, 'fit'));
      proposals = [() => filledIn(own(), borrowed[0]), ...asGuesses];
    }
    const ownProposals = proposals;
    proposals = await this.withExcerpt(coder, set, copies, proposals);
    const choice = Math.min(policy.choices?.get(set) ?? 0, proposals.length - 1);
    const { rows, support } = proposals[choice]();

    const contradicted = upTo(rows.length).filter(
      (row) => isShared[row] || contradicts(copies[row], rows[row], support[row]),
    );
    const unfitting = unfittingParity(coder, { rows, support });
    const overruled: number[] = [];
    const empty: number[] = [];
    // The proposal may point into the window, so it is only changed now.
    rows.forEach((block, row) => {
      const cell = buffer.block(set, row);
      if (block && !absent.includes(row) && !samePayload(block, cell)) overruled.push(row);
      if (block) cell.set(block.subarray(HEADER_SIZE), HEADER_SIZE);
      else empty.push(row);
    });
    for (const row of empty) buffer.block(set, row).fill(0);
    const hasDamagedCopies = copies.some(({ damaged }) => damaged.length > 0);
    return {
      set,
      support,
      overruled,
      empty,
      proposals: proposals.length,
      contradicted,
      unfitting,
      hasDamagedCopies,
      usesOtherCopy: !ownProposals.includes(proposals[choice]),
    };
  }
}
