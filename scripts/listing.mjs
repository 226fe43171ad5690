// The extension's page in VS Code. That page follows no link to a file, and since 1.103 shows only
// pictures from the web, where this project has no address. So a drawing in text stands for the README's
// screenshot, and the docs follow the README, where its links can reach them.
import { readFile, writeFile } from 'node:fs/promises';
import { posix } from 'node:path';

const ONLY_FOR_A_CLONE = '## Build it\n';
const PICTURE = /^!\[.*\]\(.+\)\n/gm;
const LINK = /\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g;
const HEADING = /^(#+) (.+)$/gm;
const DOC_IN_TABLE = /^\| \[.*?\]\((docs\/[\w-]+\.md)\)/gm;

const read = async (path) => (await readFile(path, 'utf8')).replaceAll('\r\n', '\n');

/** The same for a heading and for the fragment by which GitHub knows it. */
function anchorOf(path, heading = '') {
  return `${posix.basename(path, '.md')}-${heading.replace(/\W/g, '')}`.toLowerCase();
}

function withAnchors(text, path) {
  return text
    .replace(
      HEADING,
      (_, level, title) =>
        `${level} <span id="${anchorOf(path, level === '#' ? '' : title)}"></span>${title}`,
    )
    .replace(LINK, (_, file, heading) => `](#${anchorOf(file || path, heading)})`);
}

/** Throws if a link leads nowhere. */
export async function writeListing(output) {
  const readme = (await read('README.md'))
    .split(/^(?=## )/m)
    .filter((section) => !section.startsWith(ONLY_FOR_A_CLONE))
    .join('')
    .replace(PICTURE, `<pre>\n${await read('docs/images/inspector.txt')}</pre>\n`);
  const pages = [withAnchors(readme, 'README.md')];
  for (const [, path] of readme.matchAll(DOC_IN_TABLE))
    pages.push(withAnchors((await read(path)).replace(PICTURE, ''), path));
  const listing = pages.join('\n');
  for (const [, anchor] of listing.matchAll(/\]\(#(.*?)\)/g)) {
    if (!listing.includes(`id="${anchor}"`))
      throw new Error(`The docs link to ${anchor}, but the README lists no such page and heading.`);
  }
  await writeFile(output, listing);
}
