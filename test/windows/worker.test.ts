/** The extension's built worker, on a Node for Windows. */
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { SBX } from '../cli/shell';
import { same } from '../helpers/containers';
import { seeded } from '../helpers/random';
import { useWindows, windowsPath } from './shell';

const { node, write, read, list, path } = useWindows();

test('a container that is open in a tab is damaged, repaired, put back, extracted and replaced', async () => {
  const photo = seeded(1).bytes(500_000);
  write('trip/photo.jpg', photo);
  write('trip/notes/día 1.txt', 'Rain.');
  const entryPoints = [join(import.meta.dirname, 'editor.ts')];
  await build({ entryPoints, bundle: true, platform: 'node', outfile: path('editor.cjs') });

  const { text, errors } = node('editor.cjs', windowsPath(join(SBX, '..', 'worker.cjs')));
  expect(errors).toBe('');
  expect(JSON.parse(text)).toEqual({
    protected: 'healthy',
    damaged: 'repairable',
    repaired: 'healthy',
    undone: 'repairable',
    recovered: 'verified',
    extracted: 2,
    replaced: 'healthy',
  });
  expect(same(read('repaired'), read('protected'))).toBe(true);
  expect(same(read('undone'), read('damaged'))).toBe(true);
  expect(same(read('back/trip/photo.jpg'), photo)).toBe(true);
  expect(list().filter((name) => /partial|\.replaced|sbx-journal/.test(name))).toEqual([]);
});
