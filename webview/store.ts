import {
  codeOf,
  type FileRow,
  messageOf,
  type Place,
  type Progress,
  type Range,
  type Status,
  type Tab,
  type Target,
  type TreeState,
} from '../core/common';
import { connect, remember, remembered } from './host';
import { latestOnly } from './latest';
import type { Viewport } from './map/set-bytes';

export type ArrangementName = 'disk' | 'sets';
export type UpperView = 'map' | 'files' | 'containers';
export type Pane = 'upper' | 'bytes';

interface Saved {
  arrangement?: ArrangementName;
  /** What the user has chosen for the upper pane. */
  view?: UpperView;
  tree: TreeState;
  /** The key of the tree's selected row, and how far down the tree is scrolled. */
  fileKey?: string;
  treeTop: number;
  zoom: number;
  tab: Tab;
  /** The user's choice. Until there is one, the first damage is selected. */
  target?: Target;
  /** The selected bytes of the hex view, both ends included. */
  bytes?: { anchor: number; head: number };
  /** How far down the map is scrolled, as a share of it, and the first byte of the hex view. */
  mapTop?: number;
  hexTop: number;
  /** The hex view's share of the height. */
  hexShare: number;
  /** The pane that had the focus last. */
  pane: Pane;
  findsHex: boolean;
  littleEndian: boolean;
}

/** The one selection and the status, for every part of the page. It tells of each `change`. */
class Store extends EventTarget {
  readonly saved = remembered<Saved>({
    zoom: 3,
    tab: 'stored',
    hexTop: 0,
    hexShare: 0.34,
    tree: { onlyHit: false, toggled: [] },
    treeTop: 0,
    pane: 'bytes',
    findsHex: false,
    littleEndian: false,
  });
  readonly host = connect({
    status: (status) => this.setStatus(status),
    progress: (progress) => {
      this.progress = progress;
      this.announce('progress');
    },
    shortcut: (detail) => void this.dispatchEvent(new CustomEvent('shortcut', { detail })),
    move: (detail) => void this.dispatchEvent(new CustomEvent('move', { detail })),
  });
  status?: Status;
  progress?: Progress;
  place?: Place;
  /** The tree's selected row. */
  file?: FileRow;
  /** A short answer to the last thing that the user did. */
  notice = '';
  /** Counts the selections that the views are to scroll to. */
  reveals = 0;
  viewport?: Viewport;
  private readonly locating = latestOnly((error) => this.report(error));
  /** A busy scan asks for these all the time, so they must neither replace nor hold up the user's moves. */
  private readonly refreshing = latestOnly((error) => this.report(error));
  private navigations = 0;

  constructor() {
    super();
    void this.host
      .call('status', undefined)
      .then((status) => this.status ?? this.setStatus(status));
  }

  get hasSets(): boolean {
    const { parityShards, sets } = this.status!.shape;
    return parityShards > 0 && sets > 0;
  }

  get arrangement(): ArrangementName {
    if (!this.hasSets) return 'disk';
    return this.saved.arrangement ?? (this.status!.isImage ? 'disk' : 'sets');
  }

  get hasContainerList(): boolean {
    return this.status!.isImage || this.status!.containerCount > 1;
  }

  /** Until the user chooses, an image shows its containers, and an archive with hit files shows those. */
  get view(): UpperView {
    const { files, isImage } = this.status!;
    const areFilesHit = files && files.hitFiles + files.unlistedPlaces > 0;
    const view = this.saved.view ?? (isImage ? 'containers' : areFilesHit ? 'files' : 'map');
    const isThere = { map: true, files, containers: this.hasContainerList }[view];
    return isThere ? view : 'map';
  }

  /** Half-open. */
  get selectedBytes(): Range | undefined {
    const { bytes } = this.saved;
    return bytes && [Math.min(bytes.anchor, bytes.head), Math.max(bytes.anchor, bytes.head) + 1];
  }

  /** `quietly` saves without redrawing, for a scroll position. */
  update(changes: Partial<Saved>, quietly = false): void {
    remember(Object.assign(this.saved, changes));
    if (!quietly) this.announce('change');
  }

  announce(event: string): void {
    this.dispatchEvent(new Event(event));
  }

  setViewport(viewport: Viewport | undefined): void {
    this.viewport = viewport;
    this.announce('viewport');
  }

  say(notice: string): void {
    this.notice = notice;
    this.announce('change');
  }

  report(error: unknown): void {
    if (codeOf(error) !== 'cancelled') this.say(messageOf(error));
  }

  /** Resolves once the selection has arrived where it was sent. */
  settled(): Promise<void> {
    return this.locating.idle();
  }

  select(target: Target): void {
    this.leaveList();
    this.navigate(async () => this.show(await this.host.call('locate', target), target));
  }

  /** The hex view moves at once, and the rest follows. */
  selectBytes(anchor: number, head: number): void {
    const target: Target = {
      kind: this.saved.tab === 'content' ? 'content' : 'address',
      value: head,
    };
    this.notice = '';
    this.update({ bytes: { anchor, head }, target });
    this.navigate(async () => {
      this.place = await this.host.call('locate', target);
      this.reveals++;
      this.update({});
    });
  }

  /** The tree opens the folders above it, and scrolls there. */
  showFile(key: string): void {
    this.update({ view: 'files', fileKey: key });
    this.announce('showFile');
  }

  /** Goes from the tree to the map, at the block with this byte of the content. */
  showBlockOf(contentOffset: number): void {
    this.update({ view: 'map', pane: 'upper' });
    this.select({ kind: 'content', value: contentOffset });
  }

  showOnDisk(address: number): void {
    this.update({ view: 'map', arrangement: 'disk', pane: 'upper' });
    this.select({ kind: 'address', value: address });
  }

  showTab(tab: Tab): void {
    const sameSpace = (tab === 'content') === (this.saved.tab === 'content');
    this.saved.tab = tab;
    if (!sameSpace && this.place) this.show(this.place, this.saved.target);
    else this.update({});
  }

  stepDamage(direction: 1 | -1): void {
    this.leaveList();
    this.navigate(async () => {
      const { address, block } = this.place ?? {};
      const target = await this.host.call('nextDamage', {
        address: block?.range?.[0] ?? address,
        slot: block?.slot,
        direction,
      });
      if (target) this.show(await this.host.call('locate', target), target);
      else this.say('There is no damage to go to.');
    });
  }

  /** The list of containers cannot show a place, so going to one brings the map. */
  private leaveList(): void {
    if (this.view === 'containers') this.update({ view: 'map' });
  }

  private navigate(job: () => Promise<void>): void {
    this.navigations++;
    this.locating(job);
  }

  private show(place: Place, target?: Target): void {
    const at = this.saved.tab === 'content' ? place.contentOffset : place.address;
    this.place = place;
    this.notice = '';
    this.reveals++;
    this.update({ target, bytes: at === undefined ? undefined : { anchor: at, head: at } });
  }

  private setStatus(status: Status): void {
    const before = this.status;
    this.status = status;
    if (status.phase !== before?.phase) this.progress = undefined;
    // A slot or a content offset of another container means nothing in this one.
    const keepsTarget =
      before?.chosen === undefined ||
      before.chosen === status.chosen ||
      this.place?.block?.uid === status.report?.uid;
    const hasSameSources = !before || before.copies.join() === status.copies.join();
    this.update(keepsTarget && hasSameSources ? {} : { target: undefined });
    if (status.revision !== before?.revision && status.fileSize > 0)
      this.refreshing(() => this.refreshPlace());
  }

  private async refreshPlace(): Promise<void> {
    await this.settled();
    const { navigations } = this;
    const { target } = this.saved;
    const kept = target && (await this.host.call('locate', target).catch(() => undefined));
    if (navigations !== this.navigations) return this.refreshPlace();
    if (kept) {
      this.place = kept;
      return this.update({});
    }
    const { report, shard, sources } = this.status!;
    const { source, offset = 0 } = report?.reference ?? {};
    const start = sources.find(({ name }) => name === source)?.addresses[0] ?? 0;
    const startsAtDamage = !shard && this.view !== 'containers';
    const damage = startsAtDamage
      ? await this.host.call('nextDamage', { direction: 1 })
      : undefined;
    const first = await this.host.call(
      'locate',
      damage ?? {
        kind: 'address',
        value: shard ? this.status!.shape.blockSize : start + offset,
      },
    );
    if (navigations !== this.navigations) return this.refreshPlace();
    // The scan has only filled in more, which is no reason to scroll back.
    if (first.address === this.place?.address && first.block?.slot === this.place?.block?.slot) {
      this.place = first;
      this.update({});
    } else {
      this.show(first);
    }
  }
}

export const store = new Store();
