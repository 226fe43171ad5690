import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { same, Specimen } from '../helpers/containers';
import { evidenceFile, filesOf, layOut } from '../helpers/evidence';
import { useWorkbench } from './workbench';

const vscode = useWorkbench();

test('an E01 shows its disk, names a missing segment, and has nothing to repair', async () => {
  layOut('encase6.E01', vscode.write);
  rmSync(vscode.path('encase6.E02'));
  await vscode.open('encase6.E01', undefined, /2 containers/);
  await vscode.frame
    .getByText(/Segment encase6.E02 is missing from .*/)
    .first()
    .waitFor();
  vscode.write('encase6.E02', evidenceFile('encase6.E02'));
  await vscode.shows(/3 containers/);

  await vscode.frame.getByText('a.txt').first().click();
  await vscode.type('go-to', '0x10200');
  await expect.poll(async () => (await vscode.hex()).get(0x10200)).toBe('S'.charCodeAt(0));
  const disk = evidenceFile('disk.raw');
  for (const [at, byte] of await vscode.hex()) expect(byte).toBe(disk[at]);

  await vscode.run('SeqBox: Repair…');
  await vscode.notified('No block needs repair');
  for (const name of filesOf('encase6.E01'))
    expect(same(vscode.read(name), evidenceFile(name))).toBe(true);
});

test('a container in evidence is repaired only to a copy', async () => {
  const { bytes, original } = (await Specimen.of(60_000)).zero(30);
  const segments = { 'disk.001': bytes.subarray(0, 40_960), 'disk.002': bytes.subarray(40_960) };
  for (const [name, segment] of Object.entries(segments)) vscode.write(name, segment);
  await vscode.open('disk.001', undefined, /^Repairable/);
  await vscode.run('SeqBox: Repair…');
  await vscode.dialog.getByText(/lies in evidence/).waitFor();
  expect(await vscode.dialog.getByRole('button', { name: 'Repair in Place' }).count()).toBe(0);
  await vscode.confirm('Repair to a Copy…');
  await vscode.choosePath('Save the repaired container', 'copy.sbx');
  await vscode.notified('copy.sbx');
  expect(same(vscode.read('copy.sbx'), original)).toBe(true);
  for (const [name, segment] of Object.entries(segments))
    expect(same(vscode.read(name), segment)).toBe(true);
});

test('Recover warns of a missing segment, though all that it finds is verified', async () => {
  layOut('encase6.E01', vscode.write);
  rmSync(vscode.path('encase6.E02'));
  await vscode.menu('encase6.E01', 'SeqBox', 'Recover…');
  await vscode.pick('Found 2 containers', 'All of them');
  await vscode.choosePath('Folder for the recovered files');
  await vscode.notified('2 verified');
  await vscode.notified('Segment encase6.E02');
});
