import { html, nothing, type TemplateResult } from 'lit';
import {
  type FileRow,
  type FilesSummary,
  formatNumber,
  formatSize,
  plural,
} from '../../core/common';
import { store } from '../store';
import { button, icon } from '../toolkit';

function canOpen(file?: FileRow): boolean {
  return file?.type === 'file' && file.state !== 'lost';
}

function canExtract(file?: FileRow): boolean {
  return (
    canOpen(file) || file?.type === 'folder' || (file?.type === 'symlink' && file.state === 'whole')
  );
}

export function openFile(file?: FileRow): void {
  if (canOpen(file)) store.host.tell('actOnFile', { action: 'open', key: file!.key });
}

function extractFile(file?: FileRow): void {
  if (canExtract(file)) store.host.tell('actOnFile', { action: 'extract', key: file!.key });
}

function showBlocks({ content }: Partial<FileRow> = {}): void {
  if (content) store.showBlockOf(content.firstLost ?? content.first);
}

/** The filter, and what can be done with the selected row. */
export function fileToolbar({ hitFiles }: FilesSummary, toggleFilter: () => void): TemplateResult {
  const { file } = store;
  return html`<div class="toolbar">
    <button class="toggle" aria-pressed=${store.saved.tree.onlyHit} @click=${toggleFilter}>
      Only hit files (${formatNumber(hitFiles)})
    </button>
    <span class="group end">
      ${button('Open', () => openFile(file), { hint: 'Look at the file without saving it (Enter)', disabled: !canOpen(file) })}
      ${button('Extract…', () => extractFile(file), { hint: 'Save the selected file or folder', disabled: !canExtract(file) })}
      ${button('Show Blocks', () => showBlocks(file), { hint: 'Go to it on the map', disabled: !file?.content })}
    </span>
  </div>`;
}

export function unlistedNote({
  unlistedPlaces,
  unlistedBytes,
}: FilesSummary): TemplateResult | typeof nothing {
  if (unlistedPlaces === 0) return nothing;
  return html`<p class="unlisted-note">
    ${icon('question')}This list may be short: lost headers may hide files in
    ${plural(unlistedPlaces, 'place')}, ${formatSize(unlistedBytes)} in all.
  </p>`;
}
