import { parseUid } from '../format/block';
import { requireBurst, requireShards } from '../format/layout';
import { passwordMask } from '../io/mask';
import { Media } from '../io/media';
import type { Source } from '../io/source';
import { checkpoint, type Task } from '../task';
import { Census } from './census';
import { type Container, describeContainer, type Hints } from './container';
import { scan } from './scan';
import { settleStandings } from './standing';

/** What is in some sources. Everything that reads a container starts from this. */
export interface Survey {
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

function precedence({ standing, reference }: Container): number {
  return (standing === 'own' ? 0 : 2) + (reference.isMetadata ? 0 : 1);
}

/** A scan that can be looked at while it runs, stopped, and taken up again. */
export class Surveyor {
  private scanned = 0;

  private constructor(
    private readonly media: Media,
    private readonly census: Census,
    private readonly mask?: Uint8Array,
  ) {}

  static async create(
    sources: readonly Source[],
    { uid, password }: SurveyOptions,
  ): Promise<Surveyor> {
    const media = new Media(sources);
    const census = new Census(media, uid === undefined ? undefined : parseUid(uid));
    return new Surveyor(media, census, password ? await passwordMask(password) : undefined);
  }

  get hasMetadata(): boolean {
    return this.census.sightings.some(({ variants }) => variants.length > 0);
  }

  /** Scans on to the end. `onStep` may take a snapshot, and return true to stop. */
  async scan(task: Task, onStep?: (scanned: number) => Promise<boolean | void>): Promise<void> {
    const { census } = this;
    await scan(
      this.media,
      {
        valid: census.valid.bind(census),
        damaged: census.damaged.bind(census),
        reached: (address) => {
          this.scanned = address;
          return onStep?.(address);
        },
      },
      { signal: task.signal, onProgress: task.onProgress, mask: this.mask, from: this.scanned },
    );
  }

  async snapshot(options: Hints & Task = {}): Promise<Survey> {
    if (options.burst !== undefined) requireBurst(options.burst);
    if (options.shards) requireShards(options.shards);
    const { media, mask, scanned } = this;
    const containers: Container[] = [];
    for (const sightings of this.census.sightings) {
      containers.push(await describeContainer(sightings, { mask, scanned }, options));
      await checkpoint(options);
    }
    settleStandings(containers);
    containers.sort(
      (a, b) => precedence(a) - precedence(b) || a.reference.address - b.reference.address,
    );
    return { media, containers, scanned, masked: mask !== undefined };
  }
}

export async function survey(
  sources: readonly Source[],
  options: SurveyOptions = {},
): Promise<Survey> {
  const surveyor = await Surveyor.create(sources, options);
  await surveyor.scan(options);
  return surveyor.snapshot(options);
}

/** A first look gives up after this many bytes. */
const GLANCE_LIMIT = 16 << 20;

/** Scans only until the first container's metadata and burst level are known. */
export async function glance(
  sources: readonly Source[],
  options: SurveyOptions = {},
  limit: number = GLANCE_LIMIT,
): Promise<Survey> {
  const surveyor = await Surveyor.create(sources, options);
  await surveyor.scan({ signal: options.signal }, async (scanned) => {
    if (scanned >= limit) return true;
    const [first] = surveyor.hasMetadata ? (await surveyor.snapshot(options)).containers : [];
    return first?.metadata?.trust === 'valid' && first.burstGuess?.basis !== 'doubtful';
  });
  return surveyor.snapshot(options);
}
