// The extension's page in VS Code. That page loads no picture from the package, and follows no link
// to a file. So the README's picture is embedded, and the docs follow it, where its links can reach them.
import { readFile, writeFile } from 'node:fs/promises';
import { posix } from 'node:path';

/** They are of use only in a clone. */
const LEFT_OUT = ['Build it'];
const PICTURE = /^!\[(.*)\]\((.+)\)\n/gm;
const LINK = /\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g;
const HEADING = /^(#+) (.+)$/gm;

/** The id that VS Code gives a heading, as GitHub does. One that is taken gets a number. */
function idOf(title, counts) {
  const id = title
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-');
  const count = counts.get(id) ?? 0;
  counts.set(id, count + 1);
  return count ? `${id}-${count}` : id;
}

const read = async (path) => (await readFile(path, 'utf8')).replaceAll('\r\n', '\n');

async function frontPage() {
  const sections = (await read('README.md')).split(/^(?=## )/m);
  let text = sections
    .filter((section) => !LEFT_OUT.some((title) => section.startsWith(`## ${title}\n`)))
    .join('');
  for (const [, , path] of text.matchAll(PICTURE))
    text = text.replace(path, `data:image/png;base64,${await readFile(path, 'base64')}`);
  return text;
}

/** Throws if a link leads nowhere. */
export async function writeListing(output) {
  const pages = new Map([['README.md', await frontPage()]]);
  for (const [, path] of pages.get('README.md').matchAll(/^\| \[.*?\]\((docs\/[\w-]+\.md)\)/gm))
    pages.set(path, (await read(path)).replace(PICTURE, ''));

  const ids = new Map();
  const counts = new Map();
  for (const [path, text] of pages) {
    const countsInPage = new Map();
    for (const [, , title] of text.replace(/^```[^]*?^```/gm, '').matchAll(HEADING)) {
      const id = idOf(title, counts);
      ids.set(`${path}#${idOf(title, countsInPage)}`, id);
      if (!ids.has(`${path}#`)) ids.set(`${path}#`, id);
    }
  }
  const linked = [...pages].map(([path, text]) =>
    text.replace(LINK, (link, file, heading = '') => {
      const id = ids.get(`${file ? posix.join(posix.dirname(path), file) : path}#${heading}`);
      if (!id) throw new Error(`In ${path}, the link ${link} leads to no page or heading.`);
      return `](#${id})`;
    }),
  );
  await writeFile(output, linked.join('\n'));
}
