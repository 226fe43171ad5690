import { SbxError } from '../basics/errors';
import { formatNumber } from '../basics/text';
import { blockSizeOf, type Header, type Identity, type Version } from '../format/block';
import type { Media } from '../io/media';
import { FoundBlocks } from './found-blocks';
import type { ScanListener } from './scan';

/** Each container takes memory, and no real image has more. */
const MAX_CONTAINERS = 20_000;

/** Sorts the blocks of a scan by container. */
export class BlockCollector implements ScanListener {
  private readonly byIdentity = new Map<string, FoundBlocks>();
  /** For each version, the last damaged header that no known container claims. */
  private readonly unclaimed = new Map<Version, { address: number; header: Header }>();

  /** With `uid`, other containers are passed over. */
  constructor(
    private readonly media: Media,
    private readonly uid?: string,
  ) {}

  /** One entry for each container, in the order in which they were first seen. */
  get containers(): FoundBlocks[] {
    return [...this.byIdentity.values()];
  }

  valid(address: number, header: Identity, sequences: Uint32Array, blocks: Uint8Array): void {
    if (this.uid && header.uid !== this.uid) return;
    (this.find(header) ?? this.register(header)).addValid(address, sequences, blocks);
  }

  /** A damaged header may have a damaged UID. It takes two in a row to make a container. */
  damaged(address: number, header: Header): void {
    if (this.uid && header.uid !== this.uid) return;
    const last = this.unclaimed.get(header.version);
    const follows =
      last?.header.uid === header.uid && address - last.address === blockSizeOf(header.version);
    const foundBlocks = this.find(header) ?? (follows ? this.register(header) : undefined);
    if (foundBlocks) foundBlocks.addDamaged(address, header.sequence);
    else this.unclaimed.set(header.version, { address, header });
  }

  private find({ version, uid }: Identity): FoundBlocks | undefined {
    return this.byIdentity.get(uid + version);
  }

  private register({ version, uid }: Identity): FoundBlocks {
    if (this.byIdentity.size >= MAX_CONTAINERS) {
      throw new SbxError(
        'past-limit',
        `There are more than ${formatNumber(MAX_CONTAINERS)} containers here, which is the limit. ` +
          'Name one by its UID.',
      );
    }
    const foundBlocks = new FoundBlocks({ version, uid }, this.media);
    this.byIdentity.set(uid + version, foundBlocks);
    const last = this.unclaimed.get(version);
    if (last?.header.uid === uid) foundBlocks.addDamaged(last.address, last.header.sequence);
    return foundBlocks;
  }
}
