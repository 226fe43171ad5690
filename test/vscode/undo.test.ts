/** Undo Last Repair belongs to its file. */
import { readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { same, Specimen } from '../helpers/containers';
import { packageVariant } from './variant';
import { useWorkbench } from './workbench';

/** Each time that the extension starts, its state gets the keys of `state.json`, if there is one. */
const seedState = (root) => `
  const [fs, file] = [require('node:fs'), ${JSON.stringify(join(root, 'state.json'))}];
  const own = module;
  Object.defineProperty(own, 'exports', { configurable: true, get: () => own.wrapped, set(real) {
    own.wrapped = { deactivate: () => real.deactivate?.(), async activate(context) {
      const state = fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')) : {};
      for (const key in state) await context.globalState.update(key, state[key]);
      return real.activate(context);
    } };
  } });`;

const vscode = useWorkbench({
  prepare: ({ root }) => packageVariant(root, { probe: seedState(root) }),
});

const journals = () =>
  readdirSync(join(vscode.root, 'home'), { recursive: true })
    .filter((path) => path.endsWith('.journal'))
    .map((path) => join(vscode.root, 'home', path));

/** Returns the damaged container, once its file has been repaired. */
async function repaired(name, seed) {
  const c = (await Specimen.of(60_000, {}, seed)).zero(30);
  vscode.write(name, c.bytes);
  await vscode.menu(name, 'Repair…');
  await vscode.confirm('Repair in Place');
  await vscode.notified(`Repaired ${name}`);
  return c;
}

async function undone(name, c) {
  await vscode.confirm('Undo');
  await vscode.notified(new RegExp(`Put back .* in ${name}`));
  expect(same(vscode.read(name), c.bytes)).toBe(true);
}

test('in an inspector and in the Explorer it is about that file alone', async () => {
  const [a, b] = [await repaired('a.ecsbx', 1), await repaired('b.ecsbx', 2)];
  await vscode.open('a.ecsbx', undefined, /^Healthy/);
  await vscode.run('SeqBox: Undo Last Repair');
  await undone('a.ecsbx', a);
  await vscode.run('SeqBox: Undo Last Repair');
  await vscode.notified('There is no repair of a.ecsbx to undo');
  expect(same(vscode.read('b.ecsbx'), b.original)).toBe(true);
  await vscode.menu('b.ecsbx', 'SeqBox', 'Undo Last Repair');
  await undone('b.ecsbx', b);
  expect(journals()).toEqual([]);
});

test('with no file it offers the repairs that can be undone, and drops the others', async () => {
  const a = await repaired('a.ecsbx', 1);
  for (const name of ['b', 'changed', 'gone']) await repaired(`${name}.ecsbx`, 2);
  vscode.write('changed.ecsbx', 'something else');
  rmSync(vscode.path('gone.ecsbx'));
  await vscode.run('SeqBox: Undo Last Repair');
  await vscode.titled('Undo the last repair');
  const labels = vscode.page.locator('.quick-input-list .label-name');
  await expect.poll(() => labels.allInnerTexts()).toEqual(['b.ecsbx', 'a.ecsbx']);
  expect(journals().map((path) => statSync(path).mode & 0o777)).toEqual([0o600, 0o600]);
  await vscode.pick('Undo the last repair', 'a.ecsbx');
  await undone('a.ecsbx', a);
});

test('a repair by an older release outlasts a new one, and only ten are kept', async () => {
  const old = await repaired('old.ecsbx', 1);
  const [journal] = journals();
  renameSync(journal, join(journal, '..', 'last-repair.journal'));
  const { size, mtime } = statSync(vscode.path('old.ecsbx'));
  const lastRepair = { uri: `file://${vscode.path('old.ecsbx')}`, stamp: `${size}-${+mtime}` };
  // These are on a drive that is not plugged in.
  const repairs = Array.from({ length: 9 }, (_, i) => ({
    uri: `file://${vscode.path(`away/${i}.ecsbx`)}`,
    journal: `${i}.journal`,
  }));
  for (const each of repairs) writeFileSync(join(journal, '..', each.journal), '');
  writeFileSync(join(vscode.root, 'state.json'), JSON.stringify({ lastRepair, repairs }));
  await vscode.reload();
  await repaired('new.ecsbx', 2);
  expect([journals().length, journals().some((path) => path.endsWith('/8.journal'))]).toEqual([
    10,
    false,
  ]);
  await vscode.menu('old.ecsbx', 'SeqBox', 'Undo Last Repair');
  await undone('old.ecsbx', old);
});
