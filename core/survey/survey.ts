import type { Range } from '../basics/ranges';
import { checkpoint, type Task, taskOf } from '../basics/task';
import { parseUid } from '../format/block';
import { requireBurst, requireShards } from '../format/layout';
import { passwordMask } from '../io/mask';
import type { Media } from '../io/media';
import type { Source } from '../io/source';
import { BlockCollector } from './block-collector';
import { type Container, describeContainer, type Hints } from './container';
import { markGuests } from './nesting';
import { scan } from './scan';
import { ShiftFinder } from './shifts';
import { joinParts } from './shifts/part-order';
import { withoutGhosts } from './uid-ghosts';

/** What is in some sources. Everything that reads a container starts from this. */
export interface Survey {
  /** As they were given. `media` may have them in another order, or with shifts undone. */
  sources: readonly Source[];
  media: Media;
  /** The likeliest to be wanted first. */
  containers: Container[];
  /** Below `media.size`, the survey is a first look: what lies further on counts as missing. */
  scanned: number;
  masked: boolean;
}

export interface SurveyOptions extends Hints, Task {
  /** For a container that Python SeqBox masked. */
  password?: string;
  /** Passes over every other container. */
  uid?: string;
}

function precedence({ relation, reference }: Container): number {
  return (relation === 'own' ? 0 : 2) + (reference.isMetadata ? 0 : 1);
}

interface SurveyorOptions extends SurveyOptions {
  /** Undoes no fault that moves bytes, so that every address is an offset of the file itself. */
  asStored?: boolean;
}

/** Return true to stop. */
type OnStep = (scanned: number) => Promise<boolean | void>;

/** Blocks that are passed over are noted this many at a time. */
const SLOTS_AT_ONCE = 1 << 14;

/** A scan that can be looked at while it runs, stopped, and taken up again. */
export class Surveyor {
  private scanned = 0;
  private collector: BlockCollector;
  /** Present until the sources have been tried for faults to undo. */
  private shiftFinder?: ShiftFinder;

  private constructor(
    private readonly sources: readonly Source[],
    private media: Media,
    private readonly uid?: string,
    private readonly mask?: Uint8Array,
  ) {
    this.collector = new BlockCollector(media, uid);
  }

  static async create(sources: readonly Source[], options: SurveyorOptions): Promise<Surveyor> {
    const uid = options.uid === undefined ? undefined : parseUid(options.uid);
    const mask = options.password ? await passwordMask(options.password) : undefined;
    const surveyor = new Surveyor(sources, await joinParts(sources, mask, options), uid, mask);
    if (!options.asStored) surveyor.shiftFinder = new ShiftFinder(surveyor.media, mask);
    return surveyor;
  }

  get hasMetadata(): boolean {
    return this.collector.containers.some(({ variants }) => variants.length > 0);
  }

  /**
   * Scans on to the end, and once more if the sources turn out to have a fault to undo. `onStep` may
   * take a snapshot, and return true to stop.
   */
  async scan(task: Task, onStep?: OnStep): Promise<void> {
    await this.scanUpTo(Infinity, task, onStep);
    if (this.scanned < this.media.size) return;
    const unshifted = await this.shiftFinder?.undoShifts(task);
    if (unshifted) {
      this.media = await joinParts(unshifted, this.mask, task);
      [this.collector, this.scanned] = [new BlockCollector(this.media, this.uid), 0];
    }
    this.shiftFinder = undefined;
    if (unshifted) await this.scan(task, onStep);
  }

  /**
   * Scans on past some slots of a container without reading them. The caller must have found a valid
   * data or parity block in each.
   */
  async passOver(
    { uid, version, layout, placement }: Container,
    [first, end]: Range,
    task: Task,
  ): Promise<void> {
    await this.scanUpTo(placement.slotAddress(first), task);
    const unscanned = Math.ceil((this.scanned - placement.origin) / layout.blockSize);
    for (let slot = Math.max(first, unscanned); slot < end;) {
      const sequences = new Uint32Array(Math.min(SLOTS_AT_ONCE, end - slot));
      for (let i = 0; i < sequences.length; i++) sequences[i] = layout.sequenceAt(slot + i);
      this.collector.valid(
        placement.slotAddress(slot),
        { uid, version },
        sequences,
        new Uint8Array(),
      );
      this.scanned = placement.slotAddress((slot += sequences.length));
      await checkpoint(task);
    }
  }

  private async scanUpTo(to: number, task: Task, onStep?: OnStep): Promise<void> {
    const { collector, shiftFinder } = this;
    await scan(
      this.media,
      {
        valid: collector.valid.bind(collector),
        damaged(address, header) {
          collector.damaged(address, header);
          shiftFinder?.noteDamaged(address);
        },
        reached: (address) => {
          this.scanned = address;
          return onStep?.(address);
        },
      },
      { ...taskOf(task), mask: this.mask, from: this.scanned, to },
    );
  }

  async snapshot(options: Hints & Task = {}): Promise<Survey> {
    if (options.burst !== undefined) requireBurst(options.burst);
    if (options.shards) requireShards(options.shards);
    const { sources, media, mask, scanned } = this;
    const described: Container[] = [];
    for (const foundBlocks of this.collector.containers) {
      described.push(await describeContainer(foundBlocks, { mask, scanned }, options));
      await checkpoint(options);
    }
    const containers = withoutGhosts(described);
    markGuests(containers);
    containers.sort(
      (a, b) => precedence(a) - precedence(b) || a.reference.address - b.reference.address,
    );
    return { sources, media, containers, scanned, masked: mask !== undefined };
  }
}

export async function survey(
  sources: readonly Source[],
  options: SurveyorOptions = {},
): Promise<Survey> {
  const surveyor = await Surveyor.create(sources, options);
  await surveyor.scan(options);
  return surveyor.snapshot(options);
}

/** A first look gives up after this many bytes. */
const START_LIMIT = 16 << 20;

/** The first container, once the scan has shown its metadata and its burst level. */
async function firstKnown(
  surveyor: Surveyor,
  options: SurveyOptions,
): Promise<Container | undefined> {
  const [first] = surveyor.hasMetadata ? (await surveyor.snapshot(options)).containers : [];
  const isKnown = first?.metadata?.condition === 'valid' && first.burstGuess?.basis !== 'doubtful';
  return isKnown ? first : undefined;
}

/** Scans to the first container, however far in, and on until enough is seen to believe its size. */
export function scanToFirst(surveyor: Surveyor, options: SurveyOptions): Promise<void> {
  let foundAt: number | undefined;
  return surveyor.scan(options, async (scanned) => {
    if (!surveyor.hasMetadata) return false;
    if (scanned - (foundAt ??= scanned) >= START_LIMIT) return true;
    return (await firstKnown(surveyor, options))?.contentSize !== undefined;
  });
}

/** Scans only until the first container's metadata and burst level are known, or up to `limit`. */
export async function surveyStart(
  sources: readonly Source[],
  options: SurveyOptions = {},
  limit: number = START_LIMIT,
): Promise<Survey> {
  const surveyor = await Surveyor.create(sources, { ...options, asStored: true });
  let nextLook = 0;
  await surveyor.scan({ signal: options.signal }, async (scanned) => {
    if (scanned >= limit || scanned < nextLook) return scanned >= limit;
    // Each look costs time, so a long scan takes them ever more seldom.
    if (scanned >= START_LIMIT) nextLook = 2 * scanned;
    return (await firstKnown(surveyor, options)) !== undefined;
  });
  return surveyor.snapshot(options);
}

/** The containers that a user would count: not those seen only through damage to another. */
export function ownContainers({ containers }: Survey): Container[] {
  const own = containers.filter(({ relation }) => relation === 'own');
  return own.length ? own : containers;
}
