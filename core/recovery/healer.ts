/**
 * The one path from blocks to content.
 *
 * A set is k data blocks and m parity blocks, and any k right ones give the rest. The healer reads a
 * window of sets, checks every CRC and every set's parity, and in bulk rebuilds missing blocks and
 * corrects bit rot. That settles nearly all sets. One that it does not is *hard*: all copies of its
 * blocks, damaged ones too, go to the methods of recovery. What they propose is put in the window, and
 * is returned with what supports each row. The healer grades nothing: `trust.ts` does.
 */
import { SbxError } from '../basics/errors';
import { upTo } from '../basics/ranges';
import { checkpoint, type Task } from '../basics/task';
import type { WindowBuffer } from '../erasure/window-buffer';
import { crcSyndrome, HEADER_SIZE, headerDistance, PADDING } from '../format/block';
import { describeShardChoices } from '../format/layout';
import type { SetWindow } from '../format/window';
import { Changes } from '../survey/changes';
import type { Container } from '../survey/container';
import { contradicts, unfittingParity, watchCrcs } from './contradiction';
import { correctRot } from './correct-rot';
import { type HardSet, plainHardSet } from './hard-set';
import { propose } from './methods';
import { fillSet } from './other-copies/fill-set';
import { type Proposal, type Proposals, proposeAll, type RowCopies } from './proposal';
import { comparesCopies, heals, type ReadPolicy, setsOtherEncodingApart } from './read-policy';
import { gatherCopies } from './row-copies';
import { samePayload, SetCoder } from './set-coder';
import { isTrusted, weakenPiecedBlocks } from './trust';
import { absentRows, loadWindow } from './window-loader';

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

/** What `own` has nothing for is taken from `fallback`, as a guess. */
function filledIn(own: Proposal, fallback: () => Proposal): Proposal {
  if (!own.support.includes('none')) return own;
  const other = fallback();
  const isTaken = own.support.map((each, row) => each === 'none' && other.support[row] !== 'none');
  return {
    rows: own.rows.map((block, row) => (isTaken[row] ? other.rows[row] : block)),
    support: own.support.map((each, row) => (isTaken[row] ? 'fit' : each)),
  };
}

export class Healer {
  /** How the blocks that it has read differ from those that the survey found. */
  readonly changes: Changes;
  private readonly setsApart: boolean;
  private coder?: Promise<SetCoder>;

  constructor(
    private readonly container: Container,
    private readonly policy: ReadPolicy,
    private readonly task: Task = {},
  ) {
    requireGeometry(container);
    this.changes = new Changes(container);
    this.setsApart = setsOtherEncodingApart(container, policy);
  }

  /**
   * Leaves the proposed payloads in the buffer's cells and in its `content`, and zeros where there are
   * none. The headers of rebuilt blocks still need sealing. `onLoad` sees the blocks as they were read.
   */
  async read(
    window: SetWindow,
    buffer: WindowBuffer,
    onLoad?: (buffer: WindowBuffer) => void,
  ): Promise<HealedWindow> {
    await loadWindow(this.container, buffer, window);
    this.changes.note(buffer);
    onLoad?.(buffer);
    const absent = absentRows(buffer);
    const hardSets = heals(this.policy)
      ? await this.heal(buffer, absent)
      : await this.asStored(buffer, absent);
    const checks = heals(this.policy) ? this.container.layout.parityShards : 0;
    weakenPiecedBlocks(this.container, window, absent, checks, hardSets);
    buffer.gather();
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
      const last = await reader.block(Math.max(...placement.validAddresses(slot)));
      const isValid = crcSyndrome(last) === 0 && headerDistance(last, buffer.cells(cell)) === 0;
      if (isValid) buffer.cells(cell).set(last);
    }
    return [...absent].map(([set, empty]) => {
      for (const row of empty) buffer.block(set, row).fill(0);
      return plainHardSet(layout, set, empty);
    });
  }

  private async heal(buffer: WindowBuffer, absent: Map<number, number[]>): Promise<HardSet[]> {
    const { layout, placement, health } = this.container;
    const hard = new Set(buffer.computeSyndromes().filter((set) => !absent.has(set)));
    const addSetsWith = (slots: typeof health.missing): void => {
      for (const [cell] of buffer.window.cellsOf(slots)) hard.add(buffer.window.setAt(cell));
    };
    if (comparesCopies(this.policy)) addSetsWith(placement.duplicated);
    if (this.setsApart) addSetsWith(health.misplaced);

    const settle = (set: number, rows: number[]): boolean => {
      const spare = layout.parityShards - rows.length;
      if (spare === 0 && this.policy.name === 'distrustful') return false;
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
      if (!inSlotOnly && copies[row].valid.length === 0)
        this.changes.noteGone(layout.slotOf(sequence));
    }
    return copies;
  }

  /** Puts first the readings that use other copies of the content. The set's own stay on, for the hash to try. */
  private async withExcerpt(
    coder: SetCoder,
    set: number,
    copies: RowCopies[],
    proposals: Proposals,
  ): Promise<Proposals> {
    const { readOthers } = this.policy;
    if (!readOthers) return proposals;
    const isSettled = ({ support }: Proposal): boolean => support.every(isTrusted);
    const own = proposals[0]();
    if (isSettled(own)) return proposals;
    const { setContent } = coder.layout;
    const filled = fillSet(coder, copies, own, await readOthers(set * setContent, setContent));
    if (isSettled(filled[0]())) return filled;
    return [...filled, ...proposals.slice(own.support.includes('none') ? 1 : 0)];
  }

  private async solve(buffer: WindowBuffer, set: number, absent: number[]): Promise<HardSet> {
    const { container, policy } = this;
    const coder = await (this.coder ??= SetCoder.create(container, container.layout));
    let copies = await this.copiesOf(buffer, set, absent);
    let proposals: Proposals = propose(coder, copies, policy.name === 'exhaustive');
    let isShared: boolean[] = [];
    if (this.setsApart) {
      // A block that both encodings have shows that they are not as far apart as they seem.
      isShared = copies.map(({ valid, byOrigin }) => byOrigin.size > valid.length);
      const ofAll = proposals;
      copies = await this.copiesOf(buffer, set, absent, true);
      const [own] = propose(coder, copies);
      const asGuesses = ofAll.map((other) => () => proposeAll(other().rows, 'fit'));
      proposals = [() => filledIn(own(), ofAll[0]), ...asGuesses];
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
