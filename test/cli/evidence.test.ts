import { mkdirSync, rmSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { adler32 } from '../../core/evidence/inflate';
import { same, Specimen } from '../helpers/containers';
import { CONTENTS, evidenceFile, filesOf, layOut } from '../helpers/evidence';
import { useShell } from './shell';

const { run, json, write, read, list, path } = useShell();
const MISSING = 'Segment encase6.E03 is missing from encase6.E01';

test('the first segment, or all of them, give every file once', () => {
  layOut('encase6.E01', write);
  const segments = filesOf('encase6.E01').join(' ');
  for (const [sources, folder] of [
    ['encase6.E01', 'one'],
    [segments, 'all'],
  ]) {
    expect(json(`recover ${sources} -o ${folder}/`)).toMatchObject({
      status: 0,
      outcome: 'verified',
    });
    expect(list(folder)).toEqual(CONTENTS);
    for (const name of CONTENTS)
      expect(same(read(`${folder}/${name}`), evidenceFile(name))).toBe(true);
  }
});

test.each([
  'recover encase6.E01 -o out/',
  'inspect encase6.E01',
  'check encase6.E01',
  'check encase6.E01 encase6.E02',
  'show encase6.E01',
  'decode encase6.E01 content',
  'sort encase6.E01 sorted',
  'rescue encase6.E01 out',
  'cat encase6.E01 --uid 00000000000A',
  'list encase6.E01 --uid 00000000000A',
])('%s names a missing segment once, and exits 2', (line) => {
  layOut('encase6.E01', write);
  rmSync(path('encase6.E03'));
  mkdirSync(path('out'));
  const { status, text, errors } = run(`${line} --pv 0`);
  expect([status, (text + errors).split(MISSING).length]).toEqual([2, 2]);
});

test('the rest of a set is used, and offsets are those of the disk', () => {
  layOut('encase6.E01', write);
  rmSync(path('encase6.E03'));
  expect(json('recover encase6.E01 -o out/')).toMatchObject({
    status: 2,
    outcome: 'verified',
    sourceProblems: [MISSING],
  });
  expect(list('out')).toEqual(CONTENTS);
  const { blocks } = json('show encase6.E01 --show-all');
  expect(blocks.map(({ foundAtByte }) => foundAtByte / 1024)).toEqual([64.5, 1536, 4080]);
});

test('no command writes over a later segment, or into the image', () => {
  layOut('encase6.E01', write);
  for (const line of [
    'decode encase6.E01 encase6.E02 -f',
    'decode encase6.E01 encase6.E02 --multi-pass',
    'sort encase6.E01 encase6.E02 -f',
    'repair encase6.E01 -o encase6.E02 -f',
  ])
    expect(json(line), line).toMatchObject({ status: 1, errorCode: 'output-is-input' });
  expect(json('repair encase6.E01')).toMatchObject({ status: 0, complete: true, refusal: null });
  expect(json('update encase6.E01 --fnm x').error).toMatch(/evidence.*copy/);
  for (const name of filesOf('encase6.E01'))
    expect(same(read(name), evidenceFile(name))).toBe(true);
  expect(run('repair encase6.E01 -o copy.sbx').status).toBe(0);
  expect(json('inspect copy.sbx').verdict).toBe('healthy');
});

test('check counts an unallocated terabyte as blank without reading it', () => {
  write('vast.qcow2', evidenceFile('vast.qcow2'));
  const { stats } = json('check vast.qcow2 --report-blank');
  expect(stats.numberOfBlocksFailedCheck).toBe(2 ** 31 - 1 - Math.ceil(48_890 / 496));
});

test('check calls no block zeroed that was not kept from a stream, or never read', async () => {
  const c = await Specimen.of(new Uint8Array(12 << 20), { version: 3, metadata: false });
  c.blocks(100, 2800).fill(0x55);
  write('c.gz', gzipSync(c.zero(1200, 100).bytes));
  const counts = { numberOfBlocksZeroed: 100, numberOfBlocksFailedCheck: 2700 };
  expect(json('check c.gz').stats).toMatchObject(counts);
  layOut('rescued.img', write);
  expect(json('check rescued.img').stats.numberOfBlocksZeroed).toBe(0);
});

test('a report on a disk that differs from its stored hash says so, and exits 2', () => {
  const bytes = evidenceFile('whole.E01');
  const stored = bytes.subarray(bytes.lastIndexOf('hash\0') + 76);
  stored[0] ^= 1;
  stored.writeUInt32LE(adler32(stored.subarray(0, 32)), 32);
  write('disk.E01', bytes);
  const message = 'The disk in disk.E01 does not match the MD5 stored when it was acquired';
  expect(json('recover disk.E01 -o out/ --report r.json')).toMatchObject({
    status: 2,
    outcome: 'verified',
    sourceProblems: [message],
  });
  expect(JSON.parse(read('r.json')).findings[0].message).toBe(message);
});

test('--raw reads the file itself', () => {
  write('plain.qcow2', evidenceFile('plain.qcow2'));
  const [{ foundAtByte }] = json('show plain.qcow2 --raw').blocks;
  expect(foundAtByte).toBe(evidenceFile('plain.qcow2').indexOf('SBx'));
});
