import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createVSIX } from '@vscode/vsce';
import { ROOT } from '../../scripts/shell.mjs';

/** Packages the built extension with other manifest fields. `probe` is run in its host before it. */
export async function packageVariant(root, { fields = {}, probe = '' }) {
  const cwd = join(root, 'extension');
  for (const name of ['dist', 'media', 'README.md', 'LICENSE', '.vscodeignore'])
    cpSync(join(ROOT, name), join(cwd, name), { recursive: true });
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ ...manifest, ...fields }));
  const main = join(cwd, manifest.main);
  writeFileSync(main, `'use strict';{${probe}}\n${readFileSync(main, 'utf8')}`);
  const vsix = join(root, 'variant.vsix');
  await createVSIX({
    cwd,
    packagePath: vsix,
    dependencies: false,
    allowMissingRepository: true,
    rewriteRelativeLinks: false,
  });
  return { vsix };
}
