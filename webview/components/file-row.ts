import { html, type TemplateResult } from 'lit';
import { type FileRow, formatSize } from '../../core/common';
import { icon } from '../toolkit';
import { fileLabel, fileStateText } from '../words';
import type { Placing } from './row-list';

/** Deeper rows are indented no further, so that their names stay in view. */
const MOST_INDENTS = 12;
const TYPE_ICONS = {
  file: 'file',
  folder: 'folder',
  symlink: 'file-symlink-file',
  other: 'file-binary',
  unlisted: 'question',
};
const STATE_ICONS = { whole: 'check', damaged: 'warning', lost: 'error' };

export function fileRow(row: FileRow, { index, id, isSelected, style }: Placing): TemplateResult {
  const { type, name, depth, isOpen, state } = row;
  const isFolder = type === 'folder';
  return html`<div
    id=${id}
    class=${type}
    role="treeitem"
    data-index=${index}
    aria-level=${depth + 1}
    aria-posinset=${row.position}
    aria-setsize=${row.siblings}
    aria-selected=${isSelected}
    .ariaExpanded=${isFolder ? String(isOpen) : null}
    .style=${`${style}; --depth: ${Math.min(depth, MOST_INDENTS)}`}
  >
    ${icon(!isFolder ? 'blank' : isOpen ? 'chevron-down' : 'chevron-right')}${icon(TYPE_ICONS[type])}
    <span class="name">${fileLabel(row, name)}</span>
    <span class="state ${state}">${icon(STATE_ICONS[state])}${fileStateText(row)}</span>
    <span class="size">${formatSize(row.size)}</span>
  </div>`;
}
