import { html, nothing, type TemplateResult } from 'lit';
import type { FileRow, FileRows, Target, TreeState } from '../../core/common';
import type { Move } from '../../extension/protocol';
import { clamp } from '../latest';
import { store } from '../store';
import { fileRow } from './file-row';
import { fileToolbar, openFile, unlistedNote } from './file-toolbar';
import { RowList } from './row-list';

/** The first hit file lies within so many rows of the filtered tree, since only its folders come before it. */
const DEEPEST_ROW = 100;

/** The blocks that the tree selected itself, which it need not follow. */
const ownTargets = new WeakSet<Target>();

/** The members of tar or zip content. */
class FileTree extends RowList<FileRows> {
  protected readonly rowHeight = 22;
  protected readonly kind = { name: 'tree', role: 'tree', label: 'Files' };
  protected readonly renderRow = fileRow;
  protected override top = store.saved.treeTop;
  protected cursor?: number;
  /** Moves run in turn, so that a key always acts on the row that the one before it went to. */
  private moves = Promise.resolve();
  private place = store.place;
  private revision?: number;
  protected override readonly listeners = { showFile: () => this.move(() => this.showLinked()) };

  protected override firstUpdated(): void {
    super.firstUpdated();
    // A link in the details has led here, so the keys go on in the tree.
    if (document.hasFocus() && document.activeElement?.closest('aside')) this.pane.focus();
  }

  protected override willUpdate(): void {
    if (this.revision !== this.status.revision) {
      this.revision = this.status.revision;
      this.move(() => this.restoreSelection());
    }
    if (this.place !== store.place) {
      this.place = store.place;
      this.move(() => this.followBlock());
    }
    super.willUpdate();
  }

  protected override render(): TemplateResult | typeof nothing {
    const { files } = this.status;
    if (!files) return nothing;
    const toolbar = fileToolbar(files, () => this.move(() => this.toggleFilter()));
    const ifEmpty = store.saved.tree.onlyHit ? 'No file was hit.' : 'There are no files.';
    return html`${toolbar}${unlistedNote(files)}${this.renderList(ifEmpty)}`;
  }

  protected get source(): string {
    return JSON.stringify([this.status.revision, store.saved.tree]);
  }

  protected askRows(start: number, count: number): Promise<FileRows> {
    return store.host.call('fileRows', { tree: store.saved.tree, start, count });
  }

  private move(step: () => Promise<unknown>): void {
    this.moves = this.moves.then(step).then(
      () => undefined,
      (error: unknown) => store.report(error),
    );
  }

  protected override scrollToY(top: number): void {
    super.scrollToY(top);
    store.update({ treeTop: this.top }, true);
  }

  /** A row out of view is scrolled just into it, or to its middle. */
  private setCursor(index: number, row: FileRow, scroll: 'nearest' | 'middle'): void {
    const nudged = this.topToShow(index);
    const middle = this.rowHeight * Math.round(index - this.height / 2 / this.rowHeight);
    this.cursor = index;
    store.file = row;
    this.scrollToY(scroll === 'nearest' || nudged === this.top ? nudged : middle);
    store.update({ fileKey: row.key });
  }

  private clearCursor(): void {
    this.cursor = store.file = undefined;
    store.update({ fileKey: undefined });
  }

  /** Selects a row, and with it the block where its damage, or else its data, starts. */
  private async selectRow(wanted: number): Promise<void> {
    await this.load();
    const index = clamp(wanted, 0, this.page!.total - 1);
    const row = await this.rowAt(index);
    if (!row) return;
    this.setCursor(index, row, 'nearest');
    this.selectBlockOf(row);
  }

  private selectBlockOf({ content }: FileRow): void {
    if (!content) return;
    const target: Target = { kind: 'content', value: content.firstLost ?? content.first };
    ownTargets.add(target);
    store.select(target);
  }

  /** Returns false if the listing has no such key. */
  private async reveal(key: string): Promise<boolean> {
    const found = await store.host.call('findFile', { tree: store.saved.tree, key });
    if (!found) return false;
    await this.setTree(found.tree);
    this.setCursor(found.index, found.row, 'middle');
    return true;
  }

  private async setTree(tree: TreeState): Promise<void> {
    store.update({ tree }, true);
    await this.load();
  }

  private async showLinked(): Promise<void> {
    await this.reveal(store.saved.fileKey!);
    this.pane.focus();
  }

  private async restoreSelection(): Promise<void> {
    const { fileKey } = store.saved;
    if (fileKey === undefined || !(await this.reveal(fileKey))) this.clearCursor();
    // Another block may have been selected on the map meanwhile.
    await this.followBlock();
    if (!store.file && !store.saved.target) await this.selectFirstHit();
  }

  private async selectFirstHit(): Promise<void> {
    const tree = { onlyHit: true, toggled: [] };
    const { rows } = await store.host.call('fileRows', { tree, start: 0, count: DEEPEST_ROW });
    const hit = rows.find(({ type }) => type !== 'folder');
    if (hit && (await this.reveal(hit.key))) this.selectBlockOf(hit);
  }

  /** Goes to a member in the block that the user has selected, unless the filter hides them all. */
  private async followBlock(): Promise<void> {
    const { fileKey, tree, target } = store.saved;
    if (!target || ownTargets.has(target)) return;
    const carried = store.place?.files ?? [];
    if (carried.some(({ key }) => key === fileKey)) return;
    const file =
      carried.find(({ state }) => state !== 'whole') ?? (tree.onlyHit ? undefined : carried[0]);
    if (file) await this.reveal(file.key);
  }

  private async toggleFilter(): Promise<void> {
    const { file } = store;
    const onlyHit = !store.saved.tree.onlyHit;
    this.cursor = undefined;
    this.scrollToY(0);
    await this.setTree({ onlyHit, toggled: [] });
    if (file && !(onlyHit && file.state === 'whole')) await this.reveal(file.key);
    else this.clearCursor();
  }

  private async toggleFolder({ key }: FileRow): Promise<void> {
    const { onlyHit, toggled } = store.saved.tree;
    const others = toggled.filter((each) => each !== key);
    await this.setTree({ onlyHit, toggled: toggled.includes(key) ? others : [...others, key] });
    await this.selectRow(this.cursor!);
  }

  protected onClick(index: number): void {
    this.move(async () => {
      await this.selectRow(index);
      if (store.file?.type === 'folder') await this.toggleFolder(store.file);
    });
  }

  protected onMove(to: Move['to']): void {
    const step = this.stepOf(to);
    if (to === 'Left') this.move(() => this.stepOut());
    else if (to === 'Right') this.move(() => this.stepIn());
    else if (to === 'End') this.move(() => this.selectRow(Infinity));
    else if (step)
      this.move(() => this.selectRow(this.cursor === undefined ? 0 : this.cursor + step));
  }

  /** The clicks of a double click have toggled a folder already. */
  protected onOpen(byKey: boolean): void {
    this.move(async () => {
      if (byKey && store.file?.type === 'folder') await this.toggleFolder(store.file);
      else openFile(store.file);
    });
  }

  private async stepOut(): Promise<void> {
    const { file } = store;
    if (file?.isOpen) return this.toggleFolder(file);
    if (file?.parentKey && (await this.reveal(file.parentKey))) this.selectBlockOf(store.file!);
  }

  private async stepIn(): Promise<void> {
    const { file } = store;
    if (file?.type !== 'folder') return;
    await (file.isOpen ? this.selectRow(this.cursor! + 1) : this.toggleFolder(file));
  }
}

customElements.define('sbx-file-tree', FileTree);
