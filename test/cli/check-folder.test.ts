/** Checking backups from cron. */
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { beforeEach, expect, test } from 'vitest';
import { Specimen } from '../helpers/containers';
import { useShell } from './shell';

const { run, json, write, read, path } = useShell();
const QUIET = { status: 0, text: '', errors: '' };
const split = (outputs) =>
  run(`split - --name s --rs-data 2 --rs-parity 1 ${outputs}`, Buffer.alloc(9000, 1));

beforeEach(() => void mkdirSync(path('backup/old'), { recursive: true }));

test('every container below a folder is checked, and nothing else', async () => {
  const c = await Specimen.of(9000);
  write('backup/a.ecsbx', c.bytes);
  write('backup/._a.ecsbx', 'attributes');
  write('backup/notes.txt', 'notes');
  symlinkSync('..', path('backup/old/circle'));
  expect(run('check --quiet --hash backup')).toMatchObject(QUIET);

  write('backup/old/a.ECSBX', c.zero(1).bytes);
  write('backup/wiped.sbx', new Uint8Array(9000));
  expect(run('check --quiet --hash backup/')).toMatchObject({
    status: 2,
    text: expect.stringMatching(/^backup\/old\/a.ECSBX: Repairable.*\nbackup\/wiped.sbx: .*\n$/),
  });
  write('loose', c.original);
  expect(json('check loose backup').results).toMatchObject([
    { file: 'loose', verdict: 'healthy' },
    { file: 'backup/a.ecsbx', verdict: 'healthy' },
    { file: 'backup/old/a.ECSBX', verdict: 'repairable' },
    { file: 'backup/wiped.sbx', verdict: 'not-a-container' },
  ]);
});

test('a folder without a container fails, even beside one that has some', async () => {
  write('backup/a.ecsbx', (await Specimen.of(9000)).bytes);
  mkdirSync(path('unmounted'));
  for (const folders of ['unmounted', 'backup unmounted'])
    expect(run(`check --quiet ${folders}`)).toMatchObject({
      status: 2,
      errors: 'sbx: No .sbx or .ecsbx file was found in unmounted.\n',
    });
  expect(json('check unmounted')).toMatchObject({ errorCode: 'not-a-container', results: [] });
});

test('a link that leads nowhere and a pipe are named, and the rest is checked', async () => {
  symlinkSync('gone', path('backup/a.ecsbx'));
  execFileSync('mkfifo', [path('backup/b.ecsbx')]);
  write('backup/c.ecsbx', (await Specimen.of(9000)).bytes);
  expect(run('check --pv 0 backup')).toMatchObject({
    status: 2,
    text: expect.stringMatching(/^backup\/c.ecsbx: Healthy/),
    errors: expect.stringMatching(/^sbx: .*a.ecsbx.*\nsbx: .*b.ecsbx.*\n$/),
  });
});

test('shards are checked together across folders, and apart from other containers', async () => {
  split('-o backup/x/ -o backup/y/ -o backup/z/');
  write('backup/a.ecsbx', (await Specimen.of(9000)).bytes);
  expect(run('check --quiet --hash backup')).toMatchObject(QUIET);
  const shard = 'backup/y/s.2-of-3.ecsbx';
  write(shard, read(shard).fill(0, 1024, 1536));
  expect(run('check --quiet backup').text).toMatch(
    /^backup\/y\/s.2-of-3.ecsbx: Repairable: shard 2.*\n.* and 2 other shards: Repairable.*\n$/,
  );
  expect(json('check backup').results.map(({ verdict }) => verdict)).toEqual([
    'healthy',
    'healthy',
    'repairable',
    'healthy',
  ]);
});

test('a whole copy of a set of shards does not cover for one that lacks a shard', () => {
  split('-o backup/new/');
  cpSync(path('backup/new'), path('backup/old'), { recursive: true });
  expect(run('check --quiet backup')).toMatchObject(QUIET);
  rmSync(path('backup/old/s.3-of-3.ecsbx'));
  expect(run('check --quiet backup')).toMatchObject({
    status: 2,
    text: expect.stringMatching(/^backup\/old\/.*2 of 3 shards.*\n$/),
  });
});
