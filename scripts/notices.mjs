import { readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

/** Packages that ship as WebAssembly, and so are no input of the bundler. */
const EMBEDDED = [
  '@digitaldefiance/reed-solomon-erasure.wasm',
  '@zip.js/zip.js',
  'assemblyscript',
  'xz-decompress',
  'zstddec',
];

/** Writes the licence of every package that went into dist/. */
export async function writeNotices(inputs) {
  const bundled = inputs.flatMap((path) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const folders = new Set([...bundled, ...EMBEDDED.map((name) => `node_modules/${name}`)]);
  const sections = [];
  for (const folder of [...folders].sort()) {
    const { name, version, license } = JSON.parse(
      await readFile(join(folder, 'package.json'), 'utf8'),
    );
    const files = (await readdir(folder)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const texts = await Promise.all(files.map((file) => readFile(join(folder, file), 'utf8')));
    sections.push(
      [`${name} ${version} (${license})`, ...texts.map((text) => text.trim())].join('\n\n'),
    );
  }
  const lead = 'SeqBox Inspector includes the following software.';
  await writeFile(
    'dist/ThirdPartyNotices.txt',
    `${[lead, ...sections].join(`\n\n${'-'.repeat(78)}\n\n`)}\n`,
  );
}
