import { SbxError } from '../errors';
import {
  blockSizeOf,
  type Header,
  headerDistance,
  makeHeader,
  type Version,
} from '../format/block';
import type { Media } from '../io/media';
import { formatNumber } from '../text';
import type { ScanListener } from './scan';
import { Sightings } from './sightings';

const MAX_CONTAINERS = 20_000;

/** Only so many containers are compared with each faint one, which keeps a crowded image linear. */
const MAX_ECHOED = 64;
const FAINT_BLOCKS = 4;
const ECHO_BITS = 2;

/** Known only from a few damaged headers. */
function isFaint({ valid, variants, sample }: Sightings): boolean {
  return valid.length + variants.length === 0 && sample.blocks.length <= FAINT_BLOCKS;
}

function echoes(faint: Sightings, host: Sightings): boolean {
  return headerDistance(makeHeader(faint.identity, 0), makeHeader(host.identity, 0)) <= ECHO_BITS;
}

/** Sorts the blocks of a scan by container. */
export class Census implements ScanListener {
  private readonly byIdentity = new Map<string, Sightings>();
  /** For each version, the last damaged header that no known container claims. */
  private readonly unclaimed = new Map<Version, { address: number; header: Header }>();

  /** With `uid`, other containers are passed over. */
  constructor(
    private readonly media: Media,
    private readonly uid?: string,
  ) {}

  /** In a large rotten container, two headers in a row do get the same bit flipped. Those are left out. */
  get sightings(): Sightings[] {
    const all = [...this.byIdentity.values()];
    const hosts = all.filter((seen) => !isFaint(seen)).slice(0, MAX_ECHOED);
    return all.filter((seen) => !isFaint(seen) || !hosts.some((host) => echoes(seen, host)));
  }

  valid(address: number, header: Header, sequences: Uint32Array, blocks: Uint8Array): void {
    if (this.uid && header.uid !== this.uid) return;
    (this.find(header) ?? this.enrol(header)).addValid(address, sequences, blocks);
  }

  /** A damaged header may have a damaged UID. It takes two in a row to make a container. */
  damaged(address: number, header: Header): void {
    if (this.uid && header.uid !== this.uid) return;
    const last = this.unclaimed.get(header.version);
    const follows =
      last?.header.uid === header.uid && address - last.address === blockSizeOf(header.version);
    const sightings = this.find(header) ?? (follows ? this.enrol(header) : undefined);
    if (sightings) sightings.addTrace(address, header.sequence);
    else this.unclaimed.set(header.version, { address, header });
  }

  private find({ version, uid }: Header): Sightings | undefined {
    return this.byIdentity.get(uid + version);
  }

  private enrol({ version, uid }: Header): Sightings {
    if (this.byIdentity.size >= MAX_CONTAINERS) {
      throw new SbxError(
        'past-limit',
        `There are more than ${formatNumber(MAX_CONTAINERS)} containers here, which is the limit. ` +
          'Name one by its UID.',
      );
    }
    const sightings = new Sightings({ version, uid }, this.media);
    this.byIdentity.set(uid + version, sightings);
    const last = this.unclaimed.get(version);
    if (last?.header.uid === uid) sightings.addTrace(last.address, last.header.sequence);
    return sightings;
  }
}
