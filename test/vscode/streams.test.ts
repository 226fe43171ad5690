/** Compressed files in the editor. */
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { fixture, same, Specimen } from '../helpers/containers';
import { useWorkbench } from './workbench';

const vscode = useWorkbench();

test('a gzipped container is repaired to a copy, and left as it is', async () => {
  const c = await Specimen.of(100_000);
  const packed = gzipSync(c.zero(20, 3).bytes);
  await vscode.open('a.ecsbx.gz', packed, /^Repairable: 3 blocks/);
  await vscode.click('Repair…');
  await vscode.confirm('Repair to a Copy…');
  await vscode.choosePath('Save the repaired container');
  await vscode.notified(/a.repaired.ecsbx/);
  expect(same(vscode.read('a.repaired.ecsbx'), c.original)).toBe(true);
  expect(same(vscode.read('a.ecsbx.gz'), packed)).toBe(true);
});

test('the hex view says which bytes were not kept', async () => {
  await vscode.open('image.xz', fixture('streams/image.xz'), /2 containers/);
  await vscode.tab('On disk');
  await vscode.type('go-to', String(5 << 20));
  await vscode.frame.getByText('were not kept from the stream').waitFor();
  expect((await vscode.hex()).get(5 << 20)).toBeNaN();
});

test('a long pass shows its progress, and can be stopped', async () => {
  const member = gzipSync(Buffer.alloc(64 << 20));
  await vscode.open('huge.gz', Buffer.concat(Array(1000).fill(member)), /^Scanning$/);
  const done = () => vscode.frame.locator('progress').evaluate(({ value }) => value);
  await expect.poll(done).toBeGreaterThan(member.length);
  await vscode.click('Stop');
  await vscode.shows(/^Stopped before it was read/);
  await vscode.click('Continue');
  await vscode.shows(/^Scanning$/);
});
