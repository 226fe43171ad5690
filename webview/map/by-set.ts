import {
  codeOfKind,
  Layout,
  type Place,
  type Range,
  type Status,
  type Target,
} from '../../core/common';
import { store } from '../store';
import type { Page } from './arrangement';
import { currentPalette } from './palette';
import { bytesOfSets, type Viewport } from './set-bytes';

/** A set's spare, and how to write it. */
export interface Spare {
  blocks: number;
  isLost: boolean;
  text: string;
  colour: string;
}

/** What the arrangements by parity set share. A cell is its sequence number less 1. */
export abstract class BySet {
  readonly cellCount: number;
  protected readonly layout: Layout;

  constructor(protected readonly status: Status) {
    const { shape, report, burstLevel: burst = 0 } = status;
    this.layout = new Layout({ ...shape, version: report!.version, burst });
    this.cellCount = shape.sets * this.layout.setSize;
  }

  async load(cells: Range): Promise<Page> {
    const [firstSet, endSet] = this.setsOf(cells);
    return {
      first: cells[0],
      ...(await store.host.call('setCells', { firstSet, count: endSet - firstSet })),
    };
  }

  targetOf(cell: number): Target {
    return { kind: 'sequence', value: cell + 1 };
  }

  cellOf({ block }: Place): number | undefined {
    return block?.set && block.set.index * this.layout.setSize + block.set.row;
  }

  cellNear(address: number): number | undefined {
    if (!this.followsFile) return undefined;
    const { layout } = this;
    const slot = Math.floor(address / layout.blockSize);
    // A metadata block has no cell, so the block after it stands in.
    const sequence = layout.sequenceAt(slot) || layout.sequenceAt(slot + 1) || 1;
    return Math.min(this.cellCount, sequence) - 1;
  }

  *cellsWith([from, to]: Range, [first, end]: Range): Generator<number> {
    const { layout } = this;
    const [firstSet, endSet] = this.setsOf([first, end]);
    const firstBlock = Math.max(
      Math.floor(from / layout.payloadSize),
      firstSet * layout.dataShards,
    );
    const endBlock = Math.min(Math.ceil(to / layout.payloadSize), endSet * layout.dataShards);
    for (let block = firstBlock; block < endBlock; block++)
      yield layout.sequenceOf(Math.floor(block / layout.dataShards), block % layout.dataShards) - 1;
  }

  viewportOf(cells: Range): Viewport | undefined {
    if (!this.followsFile) return undefined;
    return bytesOfSets(this.layout, this.setsOf(cells), this.status.shape.sets);
  }

  protected setsOf([first, end]: Range): Range {
    return [first / this.layout.setSize, end / this.layout.setSize];
  }

  /** Undefined if the page does not hold that set. */
  protected spareOf(page: Page, set: number): Spare | undefined {
    const { setSize, parityShards } = this.layout;
    const at = set * setSize - page.first;
    const blocks = page.spares?.[at / setSize];
    if (blocks === undefined) return undefined;
    const isLost = page.kinds.subarray(at, at + setSize).includes(codeOfKind('lost'));
    const { lost, repairable, muted } = currentPalette();
    if (isLost) return { blocks, isLost, text: '✕', colour: lost };
    const colour = blocks < parityShards ? repairable : muted;
    return { blocks, isLost, text: blocks < 0 ? '!' : String(blocks), colour };
  }

  private get followsFile(): boolean {
    return !this.status.isImage && !this.status.shard && this.status.sources.length === 0;
  }
}
