import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageVariant } from './variant';
import { useWorkbench } from './workbench';

/** Ends any worker as soon as it has written to a temporary file. */
const killer = (folder) => `
  const [fs, threads] = [require('node:fs'), require('node:worker_threads')];
  const begun = (name) => name.endsWith('.partial') && fs.statSync(${JSON.stringify(join(folder, '/'))} + name).size > 0;
  threads.Worker = class extends threads.Worker {
    watch = setInterval(() => {
      if (!fs.readdirSync(${JSON.stringify(folder)}).some(begun)) return;
      clearInterval(this.watch);
      this.terminate();
    }, 20);
  };`;

const vscode = useWorkbench({
  prepare: ({ root, folder }) => packageVariant(root, { probe: killer(folder) }),
});

test('a worker that dies is reported, and leaves no file', async () => {
  vscode.write('big.bin', '');
  truncateSync(vscode.path('big.bin'), 4e9);
  await vscode.menu('big.bin', 'SeqBox', 'Encode…');
  await vscode.pick('Encode big.bin', 'Default');
  await vscode.choosePath('Save the container');
  await vscode.notified(/worker/i);
  await expect.poll(() => vscode.list()).toEqual(['big.bin']);
});
