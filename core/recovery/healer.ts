import type { WindowBuffer } from '../erasure/window-buffer';
import { SbxError } from '../errors';
import { HEADER_SIZE } from '../format/block';
import type { SetWindow } from '../format/window';
import { upTo } from '../ranges';
import type { Container } from '../survey/container';
import { checkpoint, type Task } from '../task';
import { arbitrate } from './arbitrate';
import { Bench, samePayload } from './bench';
import { gatherEvidence } from './evidence';
import { impeach } from './impeach';
import { mendSet } from './mend';
import type { RowEvidence, RowState } from './reading';
import { absentRows, loadWindow } from './window-loader';

/** How to read a container. */
export interface Policy {
  /** False is blkar's rule: valid blocks only, the last copy winning, and no use of parity. */
  heal: boolean;
  /** Whether to compare duplicates even where parity has no complaint. */
  weighRivals: boolean;
  /** Whether to hear the damaged blocks of sets that have just enough valid ones. */
  weighDamaged?: boolean;
  /** For each set that allows several readings, which to take, if not the first. */
  choices: ReadonlyMap<number, number>;
  /** Leaves out the parity check of sets whose blocks are all valid. */
  skipWhole?: boolean;
}

export const AS_STORED: Policy = { heal: false, weighRivals: false, choices: new Map() };

/** A set that plain erasure decoding did not settle. */
export interface HardSet {
  set: number;
  states: RowState[];
  /** Rows whose valid block the reading overrules. */
  overruled: number[];
  /** Rows that have no bytes at all. */
  empty: number[];
  readings: number;
  /** Whether its valid blocks contradict each other. */
  disputed?: boolean;
}

export interface HealedWindow {
  /** For each set with any: how many of its blocks were not valid, or were overruled. */
  corrupt: Map<number, number>;
  /** In ascending order. All other sets are sound. */
  hardSets: HardSet[];
}

export function requireGeometry({ shardBasis }: Container): void {
  if (shardBasis !== 'unknown') return;
  throw new SbxError(
    'unknown-geometry',
    'Every metadata copy is gone, and the blocks do not show which are data and which are parity. ' +
      'Give the numbers of data and parity shards, or add another copy of the container.',
  );
}

/** Reads windows and puts right all that it can. The one path from blocks to content. */
export class Healer {
  private bench?: Promise<Bench>;

  constructor(
    private readonly container: Container,
    private readonly policy: Policy,
    private readonly task: Task = {},
  ) {
    requireGeometry(container);
  }

  /**
   * Leaves the best payloads in the buffer, zeros where there is nothing, and `failures` marking
   * the cells that are not sound. The headers of rebuilt blocks still need sealing.
   */
  async read(window: SetWindow, buffer: WindowBuffer): Promise<HealedWindow> {
    await loadWindow(this.container, buffer, window);
    const absent = absentRows(buffer);
    const hardSets = this.policy.heal
      ? await this.heal(buffer, absent)
      : await this.asStored(buffer, absent);
    const corrupt = new Map<number, number>();
    for (const [set, rows] of absent) corrupt.set(set, rows.length);
    buffer.failures.fill(0);
    for (const { set, states, overruled } of hardSets) {
      if (overruled.length) corrupt.set(set, (corrupt.get(set) ?? 0) + overruled.length);
      states.forEach(
        (state, row) => (buffer.failures[window.cellOf(set, row)] = state === 'sound' ? 0 : 1),
      );
    }
    return { corrupt, hardSets: hardSets.sort((a, b) => a.set - b.set) };
  }

  private async asStored(buffer: WindowBuffer, absent: Map<number, number[]>): Promise<HardSet[]> {
    const { placement, reader, layout } = this.container;
    for (const [cell, slot] of buffer.window.cellsOf(placement.duplicated)) {
      await reader.read(Math.max(...placement.validAddresses(slot)), buffer.cells(cell));
    }
    return [...absent].map(([set, empty]) => {
      const states = upTo(layout.setSize).map((row) => (empty.includes(row) ? 'lost' : 'sound'));
      for (const row of empty) buffer.block(set, row).fill(0);
      return { set, states, overruled: [], empty, readings: 1 };
    });
  }

  private async heal(buffer: WindowBuffer, absent: Map<number, number[]>): Promise<HardSet[]> {
    const { layout, placement } = this.container;
    const failing = this.policy.skipWhole ? [] : [...buffer.setsFailingParity()];
    const hard = new Set(failing.filter((set) => !absent.has(set)));
    for (const [set, rows] of absent) {
      const spare = layout.parityShards - rows.length;
      const isHard = spare < 0 || !buffer.rebuild(set, rows);
      if (isHard || (spare === 0 && this.policy.weighDamaged)) hard.add(set);
    }
    if (this.policy.weighRivals) {
      for (const [cell] of buffer.window.cellsOf(placement.duplicated))
        hard.add(buffer.window.setAt(cell));
    }
    const hardSets: HardSet[] = [];
    for (const set of hard) {
      hardSets.push(await this.solve(buffer, set, absent.get(set) ?? []));
      await checkpoint(this.task);
    }
    return hardSets;
  }

  private async solve(buffer: WindowBuffer, set: number, absent: number[]): Promise<HardSet> {
    const { container } = this;
    const { layout } = container;
    const bench = await (this.bench ??= Bench.create(container, layout));
    const evidence: RowEvidence[] = [];
    for (let row = 0; row < layout.setSize; row++) {
      const isValid = !absent.includes(row);
      // A rebuild that parity then contradicted has overwritten what was read.
      const block =
        isValid || absent.length > layout.parityShards ? buffer.block(set, row) : undefined;
      evidence.push(
        await gatherEvidence(container, layout.sequenceOf(set, row), { block, isValid }),
      );
    }
    const enough = evidence.filter(({ valid }) => valid.length > 0).length >= layout.dataShards;
    const impeached = impeach(bench, evidence);
    const readings = impeached
      ? [() => impeached]
      : (enough ? arbitrate : mendSet)(bench, evidence);
    const { rows, states } =
      readings[Math.min(this.policy.choices.get(set) ?? 0, readings.length - 1)]();

    const solved: HardSet = { set, states, overruled: [], empty: [], readings: readings.length };
    rows.forEach((block, row) => {
      const cell = buffer.block(set, row);
      if (block && !absent.includes(row) && !samePayload(block, cell)) solved.overruled.push(row);
      if (block) cell.set(block.subarray(HEADER_SIZE), HEADER_SIZE);
      else solved.empty.push(row);
    });
    solved.disputed = enough && (readings.length > 1 || solved.overruled.length > 0);
    for (const row of solved.empty) buffer.block(set, row).fill(0);
    return solved;
  }
}
