import { html, type TemplateResult } from 'lit';
import {
  type FileLink,
  type FileRow,
  formatSize,
  formatTime,
  printable,
} from '../../../core/common';
import { store } from '../../store';
import { facts, link } from '../../view';
import { fileLabel, fileStateText } from '../../words';

const TITLES = {
  file: 'File',
  folder: 'Folder',
  symlink: 'Symbolic link',
  other: 'Special file',
  unlisted: 'Unlisted content',
};

function blockLinks({ first, last, firstLost }: NonNullable<FileRow['content']>): TemplateResult {
  const to = (label: string, offset: number): TemplateResult =>
    link(label, () => store.showBlockOf(offset));
  return html`<span class="links"
    >${to('first', first)}${firstLost === undefined ? '' : to('first lost', firstLost)}${to('last', last)}</span
  >`;
}

export function fileDetails(file: FileRow): TemplateResult {
  const { type, path, state, problem, size, modified, content } = file;
  const isUnlisted = type === 'unlisted';
  const why = isUnlisted ? 'the names of any files here are gone' : problem;
  return html`<section>
    <h2>${TITLES[type]}</h2>
    ${facts([
      ['Path', !isUnlisted && printable(path)],
      [
        'Condition',
        html`<span class="state ${state}"
          >${fileStateText(file)}${why ? `: ${printable(why)}` : ''}</span
        >`,
      ],
      ['Length', formatSize(size)],
      ['Date', modified !== undefined && formatTime(modified)],
      ['Blocks', type !== 'folder' && content && blockLinks(content)],
    ])}
  </section>`;
}

/** The members that a block carries, each as a link into the tree. */
export function fileLinks(files: FileLink[] = []): TemplateResult[] | undefined {
  if (files.length === 0) return undefined;
  return files.map(
    (file) => html`<div>${link(fileLabel(file, file.path), () => store.showFile(file.key))}</div>`,
  );
}
