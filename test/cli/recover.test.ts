/** The commands that blkar does not have. */
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixture, same, Specimen } from '../helpers/containers';
import { concat, counterBytes } from '../helpers/random';
import { useShell } from './shell';

const { run, json, write, read, list, path } = useShell();

test('each outcome has its exit code', () => {
  const recover = (name) => (write('c', fixture(`cases/${name}.bin`)), json('recover c -o out -f'));
  expect(recover('zeroed-block')).toMatchObject({
    status: 0,
    error: null,
    outcome: 'verified',
    lost: [],
  });
  expect(recover('unfinished-encode')).toMatchObject({
    status: 0,
    outcome: 'unverified',
    message: expect.stringMatching(/never finished/),
  });
  expect(recover('hole-without-parity')).toMatchObject({
    status: 2,
    outcome: 'partial',
    lost: [[496, 1488]],
  });
  expect(read('out')).toHaveLength(3000);
  expect(recover('esri-index')).toMatchObject({ status: 2, errorCode: 'not-a-container' });
  expect([run('recover c').status, run('recover missing -o other').status]).toEqual([1, 1]);
});

test('inspect gives a verdict for any file', () => {
  const inspect = (bytes, flags = '') => (write('c', bytes), json(`inspect c${flags}`));
  expect(inspect(fixture('golden/seqbox-password.sbx'), ' --password hunter2')).toMatchObject({
    status: 0,
    error: null,
    verdict: 'healthy',
    findings: [],
  });
  expect(inspect(fixture('cases/zeroed-block.bin'))).toMatchObject({
    status: 2,
    verdict: 'repairable',
    findings: [{ kind: 'zeroed', offset: 11_264, length: 512 }],
  });
  expect(inspect('')).toMatchObject({
    status: 2,
    error: null,
    verdict: 'not-a-container',
    containers: [],
  });
});

test('several containers need a UID or a folder, and equal names stay apart', async () => {
  const [a, b] = [await Specimen.of(3000, {}, 1), await Specimen.of(4000, {}, 2)];
  write('image', concat(a.bytes, b.zero(1).bytes));
  expect(run('recover image -o out')).toMatchObject({
    status: 1,
    errors: expect.stringContaining(b.uid),
  });
  run(`recover image -o out --uid ${b.uid} --container whole`);
  expect([same(read('out'), b.content), same(read('whole'), b.original)]).toEqual([true, true]);
  expect(json('recover image -o all/ -f')).toMatchObject({ status: 0, outcome: 'verified' });
  expect(list('all')).toEqual(['in-2.bin', 'in.bin']);
  expect(same(run(`recover image -o - --uid ${b.uid}`).stdout, b.content)).toBe(true);
});

test('cat heals a range, and stops at the first lost byte', async () => {
  const c = await Specimen.of(60_000);
  write('c', c.zero(c.slot(1, 0)).bytes);
  const { stdout, errors } = run('cat c --from 4900 --to-exc 0x1400');
  expect([same(stdout, c.content.subarray(4900, 5120)), errors]).toEqual([
    true,
    'Healed 1 corrupt block on the way.\n',
  ]);
  write('c', c.zero(c.slot(1, 1)).zero(c.slot(1, 2)).bytes);
  const cut = run('cat c');
  expect([cut.status, same(cut.stdout, c.content.subarray(0, 4960))]).toEqual([2, true]);
});

test('split, check and rebuild', () => {
  const content = counterBytes(50_000);
  expect(
    run('split - --name a.tar --rs-data 2 --rs-parity 1 -o x/ -o y/ -o z', content).status,
  ).toBe(0);
  const shards = 'x/a.tar.1-of-3.ecsbx y/a.tar.2-of-3.ecsbx';
  expect(json(`check ${shards} z`)).toMatchObject({ status: 0, verdict: 'healthy' });
  const lost = read('z');
  rmSync(path('z'));
  expect(json(`check ${shards}`).containers[0].shardSet).toMatchObject({
    shards: [{ state: 'good' }, { state: 'good' }, { state: 'missing' }],
    rebuildFrom: [1, 2],
  });
  write('z', '');
  expect(run(`rebuild ${shards} z -o z -f`)).toMatchObject({
    status: 1,
    errors: expect.stringMatching(/leave it out and add -f/),
  });
  run(`rebuild ${shards} -o z -f`);
  expect(same(read('z'), lost)).toBe(true);
  expect(same(run('cat z x/a.tar.1-of-3.ecsbx').stdout, content)).toBe(true);

  write('c.ecsbx', fixture('golden/v19-4plus2.ecsbx'));
  run('split c.ecsbx -o parts');
  expect(list('parts')).toHaveLength(6);
  write('v1.sbx', fixture('golden/v1.sbx'));
  expect(run('split v1.sbx -o none')).toMatchObject({
    status: 1,
    errors: expect.stringMatching(/no parity/),
  });
});

test('no file hides behind another in a check', async () => {
  const c = await Specimen.of(9000);
  write('good', c.bytes);
  write('worn', c.zero(1).bytes);
  write('wiped', new Uint8Array(9000));
  expect(json('check good worn wiped')).toMatchObject({
    status: 2,
    results: [{ verdict: 'healthy' }, { verdict: 'repairable' }, { verdict: 'not-a-container' }],
  });
  expect(run('inspect good wiped')).toMatchObject({
    status: 2,
    text: expect.stringMatching(/wiped holds no block/),
  });
});

test('a file that only starts with a container is split whole', async () => {
  const image = concat((await Specimen.of(5000)).bytes, new Uint8Array(9000).fill(7));
  write('disk.img', image);
  const { written } = json('split disk.img -o shards/');
  expect(json(['recover', ...written, '-o', 'back']).outcome).toBe('verified');
  expect(same(read('back'), image)).toBe(true);
});

test('a folder gets a small container that follows a cut-off block', async () => {
  const big = await Specimen.of(200_000, { version: 19, burst: 0 }, 1);
  const small = await Specimen.of(1000, { version: 1, fileName: 'small' }, 2);
  write('image', concat(big.bytes.subarray(0, -3000), small.bytes));
  expect(run('recover image -o out/').status).toBe(0);
  expect(list('out')).toEqual(['in.bin', 'small']);
});
