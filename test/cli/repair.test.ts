/** The command's journal: kills, --journal and --undo. */
import { spawnSync } from 'node:child_process';
import { chownSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { same, Specimen } from '../helpers/containers';
import { concat } from '../helpers/random';
import { SBX, useShell } from './shell';

const { run, json, write, read, list, path } = useShell();

async function writeDamaged() {
  const c = (await Specimen.of(300_000)).noise(20, 5).zero(200, 5).swap(400, 401).zero(0);
  c.bytes = c.bytes.subarray(0, -300);
  write('c', c.bytes);
  return c;
}

/** Runs the command, and kills it halfway through its nth write to any file. Returns whether it died. */
function killedAt(nth, line) {
  const killer = `
    const fs = require('node:fs');
    const { writeSync } = fs;
    let writes = 0;
    fs.writeSync = (fd, bytes, offset, length, position) => {
      if (typeof position !== 'number' || writes++ < ${nth}) return writeSync(fd, bytes, offset, length, position);
      writeSync(fd, bytes, offset, length >> 1, position);
      process.kill(process.pid, 'SIGKILL');
    };
    require(${JSON.stringify(SBX)});`;
  write('killer.cjs', killer);
  return (
    spawnSync(process.execPath, ['killer.cjs', ...line.split(' ')], { cwd: path('.') }).status !== 0
  );
}

/** Kills a repair at its first write to the container. */
async function writeHalfRepaired(line = 'repair c -y') {
  for (let nth = 0; ; nth++) {
    const c = await writeDamaged();
    expect(killedAt(nth, line)).toBe(true);
    if (!same(read('c'), c.bytes)) return c;
  }
}

test('--journal keeps the former bytes, and --undo puts them back', async () => {
  for (const undo of [
    'repair c --undo --journal j',
    'repair --undo c --journal j',
    'repair c --undo j',
  ]) {
    const c = await writeDamaged();
    expect(run('repair c -y --journal j -f').status).toBe(0);
    expect([same(read('c'), c.original), list()]).toEqual([true, ['c', 'j']]);
    expect([run(undo, 'n\n').status, same(read('c'), c.original)]).toEqual([2, true]);
    expect([run(undo, 'y\n').status, same(read('c'), c.bytes)]).toEqual([0, true]);
  }
});

test('a journal replaces no file unasked, and never the container', async () => {
  const c = await writeDamaged();
  write('j', 'kept');
  expect(json('repair c --journal j')).toMatchObject({ status: 1, errorCode: 'output-exists' });
  expect(json('repair c --journal c -f')).toMatchObject({
    status: 1,
    errorCode: 'output-is-input',
  });
  expect(json('repair c --undo')).toMatchObject({
    status: 1,
    error: expect.stringMatching(/name its journal/),
  });
  expect([same(read('c'), c.bytes), String(read('j')), list()]).toEqual([true, 'kept', ['c', 'j']]);
});

describe.skipIf(process.platform === 'win32')('a repair that is killed', () => {
  test('at any write is finished by the next run, and can then be undone', async () => {
    let nth = 0;
    for (; ; nth++) {
      const c = await writeDamaged();
      const line = `repair c -y --journal j${nth}`;
      if (!killedAt(nth, line)) break;
      expect([run(line).status, same(read('c'), c.original)]).toEqual([0, true]);
      expect(list()).not.toContain('c.sbx-journal');
      expect([run(`${line} --undo`).status, same(read('c'), c.bytes)]).toEqual([0, true]);
    }
    expect(nth).toBeGreaterThan(8);
  });

  test('leaves a private journal, which a dry run does not act on', async () => {
    const c = await writeHalfRepaired();
    const half = read('c');
    expect(statSync(path('c.sbx-journal')).mode & 0o777).toBe(0o600);
    expect([run('repair c --dry-run').status, same(read('c'), half)]).toEqual([2, true]);
    expect(json('repair c')).toMatchObject({ status: 0, finishedInterrupted: true });
    expect(same(read('c'), c.original)).toBe(true);
  });

  test('is named by the commands that only look, unless the file is another by now', async () => {
    const kinds = (line) => json(line).findings.map(({ kind }) => kind);
    await writeHalfRepaired();
    for (const line of ['inspect c', 'check c', 'recover c -o out'])
      expect(kinds(line)).toContain('interrupted-repair');
    write('c', (await Specimen.of(300_000, {}, 2)).zero(30).bytes);
    expect(kinds('inspect c')).not.toContain('interrupted-repair');
    write('c.sbx-journal', 'cut short');
    expect(kinds('inspect c')).toEqual(['zeroed']);
  });

  test('can be undone once it is finished, if only the second run keeps the journal', async () => {
    const c = await writeHalfRepaired();
    expect([run('repair c -y --journal j').status, same(read('c'), c.original)]).toEqual([0, true]);
    expect([run('repair c -y --undo j').status, same(read('c'), c.bytes)]).toEqual([0, true]);
  });

  test('is taken back by --undo alone', async () => {
    const c = await writeHalfRepaired();
    expect([run('repair c -y --undo').status, same(read('c'), c.bytes)]).toEqual([0, true]);
    expect(list()).not.toContain('c.sbx-journal');
  });

  test('is not replayed into another file of that name', async () => {
    await writeHalfRepaired();
    const other = await Specimen.of(300_000, {}, 2);
    write('c', other.bytes);
    expect(json('repair c')).toMatchObject({ status: 0, finishedInterrupted: false });
    expect([same(read('c'), other.bytes), list().includes('c.sbx-journal')]).toEqual([true, false]);
  });

  test.skipIf(process.getuid?.() !== 0)("is not finished from a stranger's journal", async () => {
    const c = await writeHalfRepaired();
    chownSync(path('c.sbx-journal'), 65534, 65534);
    expect(json('repair c')).toMatchObject({ status: 0, finishedInterrupted: false });
    expect(same(read('c'), c.original)).toBe(true);
  });
});

test('a refusal names its cause and the way to a copy', async () => {
  write('c', (await Specimen.of(9000, { version: 1 })).swap(3, 7).bytes);
  expect(run('repair c -y').errors).toMatch(/move over others.*--out FILE/);
  expect(run('repair c --dry-run').text).toMatch(/move over others.*--out FILE/);
});

test('the first container of a file does not speak for the others', async () => {
  const [a, b] = [(await Specimen.of(9000, {}, 1)).zero(1), await Specimen.of(90_000, {}, 2)];
  const cut = b.bytes.subarray(0, 30_000);
  write('both', concat(a.bytes, cut));
  expect(run('repair both --out copy')).toMatchObject({
    status: 0,
    text: expect.stringContaining('both holds 1 other container, which the copy does not hold'),
  });
  expect(json('repair both')).toMatchObject({
    status: 2,
    message: expect.stringContaining(`Of 2 containers here, this is only about ${a.uid}.`),
    stats: { numberOfBlocksFailedCheck: 1 },
    otherContainers: [{ uid: b.uid, verdict: 'damaged' }],
  });
  expect(same(read('both'), concat(a.original, cut))).toBe(true);
  for (const flag of ['-y', '--dry-run'])
    expect(run(`repair both ${flag}`)).toMatchObject({
      status: 2,
      text: expect.stringContaining(`${b.uid}: Damaged`),
    });
});

test('a second container with every block valid leaves the exit code 0', async () => {
  const [a, b] = [(await Specimen.of(9000, {}, 1)).zero(1), await Specimen.of(9000, {}, 2)];
  write('both', concat(a.bytes, b.bytes));
  expect(json('repair both')).toMatchObject({ status: 0, otherContainers: [{ uid: b.uid }] });
  write('both', concat(a.bytes, b.zero(1).bytes));
  expect(json('repair both').status).toBe(2);
});
