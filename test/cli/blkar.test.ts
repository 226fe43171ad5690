/** The nine modes that blkar has. The expected numbers are what blkar 7.2.7 prints. */
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fixture, same, Specimen } from '../helpers/containers';
import { concat, counterBytes, sha256 } from '../helpers/random';
import { useShell } from './shell';

const { run, json, write, read, list, path } = useShell();
const content = counterBytes(60_000);
const golden = () => fixture('golden/v17-default-60000.ecsbx');
const HASH = `SHA256 - ${sha256(content)}`;

describe('encode', () => {
  test("prints blkar's keys, and follows its rules for names", () => {
    write('in', content);
    mkdirSync(path('folder'));
    expect(json('encode in --uid 0123456789ab')).toMatchObject({
      status: 0,
      error: null,
      stats: {
        fileUID: '0123456789AB',
        sbxVersion: 17,
        numberOfBlocksWritten: 159,
        numberOfBlocksWrittenParity: 26,
        sbxContainerSize: 143_360,
        hash: HASH,
      },
    });
    expect(same(read('in.ecsbx').subarray(27 * 512), golden().subarray(27 * 512))).toBe(true);
    expect(json('encode in')).toMatchObject({ status: 1, errorCode: 'output-exists' });
    run('encode in folder --sbx-version 1');
    expect(list('folder')).toEqual(['in.sbx']);
    expect(json('encode in other --info-only').stats).toMatchObject({
      sbxContainerName: 'other',
      sbxContainerSize: 143_360,
    });
    expect(list()).toEqual(['folder', 'in', 'in.ecsbx']);
  });

  test('takes stdin, a range, and burst 0 where the settings are spelled out', () => {
    expect(
      json('encode - c --sbx-version 18 --rs-data 3 --rs-parity 2 --hash SHA-1', content).stats
        .fileSize,
    ).toBe(60_000);
    expect(json('show c --guess-burst')).toMatchObject({
      bestGuessForBurstErrorResistanceLevel: 0,
      blocks: [{ fileName: null, sbxContainerName: 'c', rsDataShardCount: 3 }],
    });
    write('in', content);
    run('encode in part --from 10 --to-exc 500');
    expect(same(run('decode part -').stdout, content.subarray(10, 500))).toBe(true);
  });

  test('says what to do when the names do not fit', () => {
    write('a-name-that-is-much-too-long.txt', content);
    const { status, errors } = run('encode a-name-that-is-much-too-long.txt --sbx-version 2');
    expect([status, list().length]).toEqual([1, 1]);
    expect(errors).toMatch(/does not fit.*Shorten the file and container names by \d+ bytes/);
  });

  test.each([
    '--from -1',
    '--rs-data 0',
    '--sbx-version 4',
    '--hash md5',
    '--uid 12',
    '--to-inc 1 --to-exc 2',
    '--pv 3',
    '--nonsense',
  ])('%s exits 1', (flags) => {
    write('in', content);
    expect(json(`encode in ${flags}`)).toMatchObject({ status: 1, error: expect.any(String) });
  });
});

describe('decode', () => {
  test('counts one way for a file, and another for stdout', () => {
    write('c', golden());
    expect(json('decode c -v')).toMatchObject({
      status: 0,
      refBlockInfo: { type: 'metadata', ver: 17, pos: 0 },
      burstErrorResistanceLevel: 12,
      stats: {
        numberOfBlocksProcessed: 280,
        numberOfBlocksDecodedData: 130,
        numberOfBlocksFailedToDecode: 121,
        recordedHash: HASH,
        hashOfOutputFile: HASH,
      },
    });
    expect(json('decode c')).toMatchObject({ status: 2, errorCode: 'output-exists' });
    const { stdout, errors } = run('decode c - --json');
    expect([same(read('in.bin'), content), same(stdout, content)]).toEqual([true, true]);
    expect(JSON.parse(errors).stats).toMatchObject({
      numberOfBlocksProcessed: 148,
      numberOfBlocksDecodedData: 121,
      numberOfBlocksFailedToDecodeData: 0,
    });
  });

  test('uses no parity, leaves zeros in a file and a stream alike, and points to recover', () => {
    write('c', golden().fill(0, 512, 1024));
    const expected = content.slice().fill(0, 0, 496);
    const { status, text } = run('decode c out');
    expect([status, same(read('out'), expected), same(run('decode c -').stdout, expected)]).toEqual(
      [2, true, true],
    );
    expect(text).toMatch(/sbx recover would get the whole file back/);
  });

  test('leaves the padding on without metadata, and then needs a name', () => {
    write('c', fixture('golden/v1-nometa.sbx'));
    expect(run('decode c').status).toBe(2);
    expect(json('decode c out')).toMatchObject({
      status: 0,
      outcome: 'unverified',
      stats: { fileSize: 3472, recordedHash: null },
    });
  });

  test('rounds a range down to blocks, unless told not to', () => {
    write('c', fixture('golden/v1.sbx'));
    write('shifted', concat(new Uint8Array(33), fixture('golden/v1.sbx')));
    for (const flags of [
      'c - --from 1030 --to-inc 1536',
      'shifted - --skip-to 1057 --to-exc 2081 --force-misalign',
    ]) {
      const { status, stdout } = run(`decode ${flags}`);
      expect([status, same(stdout, content.subarray(496, 1488))]).toEqual([0, true]);
    }
    expect(json('decode c out --ref-from 5000 --ref-to-inc 5001')).toMatchObject({
      status: 2,
      error: 'Error : Failed to find reference block',
    });
  });

  test.each(['--multi-pass', '--multi-pass-no-skip'])('%s adds up damaged copies', (flag) => {
    write('a', golden().fill(0, 512, 1024));
    write('b', golden().fill(0, 1024, 2048));
    expect([run(`decode a out ${flag}`).status, run(`decode b out ${flag}`).status]).toEqual([
      2, 0,
    ]);
    expect(same(read('out'), content)).toBe(true);
  });

  test.each([
    ['name-parent-folder'],
    ['name-windows-path'],
    ['name-dots'],
    ['name-markup'],
    ['name-in-cp1252'],
  ])('%s gives one file, directly inside the folder', (name) => {
    write('c', fixture(`cases/${name}.bin`));
    for (const [folder, line] of [
      ['a', 'decode c a'],
      ['b', 'recover c -o b'],
    ]) {
      mkdirSync(path(folder));
      expect(run(line).text).not.toContain('\x1b');
      expect(list(folder)).toHaveLength(1);
      const [written] = readdirSync(path(folder), 'buffer');
      const bytes = readFileSync(Buffer.concat([Buffer.from(`${path(folder)}/`), written]));
      expect(same(bytes, content.subarray(0, 3000))).toBe(true);
    }
    expect(list()).toEqual(['a', 'b', 'c']);
    expect(run('show c').text + run('inspect c').text + run('inspect c --json').text).not.toContain(
      '\x1b',
    );
  });
});

describe('check', () => {
  test('passes gaps, and reports zeroed and cut-off blocks under added keys', () => {
    write('c', golden());
    expect(json('check c --hash')).toMatchObject({
      status: 0,
      verdict: 'healthy',
      stats: {
        numberOfBlocksPassedCheckData: 156,
        numberOfBlocksFailedCheck: 0,
        hashOfStoredData: HASH,
      },
    });
    expect(json('check c --report-blank')).toMatchObject({
      status: 0,
      stats: { numberOfBlocksFailedCheck: 121 },
    });
    write('c', golden().fill(0, 512, 1024).fill(1, 2000, 2001).subarray(0, -512));
    expect(json('check c')).toMatchObject({
      status: 2,
      verdict: 'repairable',
      stats: { numberOfBlocksFailedCheck: 1, numberOfBlocksZeroed: 1, numberOfBlocksCutOff: 1 },
    });
    expect(json('check c --from 2048 --to-inc 4000')).toMatchObject({
      status: 0,
      stats: { numberOfBlocksProcessed: 4 },
    });
  });

  test('exits 2 on a hash mismatch', async () => {
    write('c', (await Specimen.of(3000, { version: 1 })).forge(2).bytes);
    expect([run('check c').status, run('check c --hash-only').status]).toEqual([0, 2]);
  });
});

describe('repair', () => {
  test('asks first, and changes nothing on a dry run or a no', () => {
    const damaged = golden().fill(0, 0, 1024);
    write('c', damaged);
    expect([
      run('repair c --dry-run').status,
      run('repair c', 'n\n').status,
      run('repair c', '').status,
    ]).toEqual([2, 2, 2]);
    expect(run('repair c --out copy').status).toBe(0);
    expect([same(read('c'), damaged), same(read('copy'), golden())]).toEqual([true, true]);
    expect(run('repair c', 'y\n').status).toBe(0);
    expect(same(read('c'), golden())).toBe(true);
  });

  test('counts what it did and could not do', () => {
    write('c', golden().fill(0, 14 * 512, 40 * 512));
    expect(json('repair c -v')).toMatchObject({
      status: 2,
      metadataRepairs: [{ seqNum: 0, pos: 13_312 }],
      stats: {
        numberOfBlocksProcessed: 159,
        numberOfBlocksFailedCheck: 26,
        numberOfBlocksRepairedData: 22,
        numberOfBlocksFailedToRepairData: 3,
      },
    });
  });

  test('burst level 1207 needs no flag, in a dry run, in a repair or to a pipe', async () => {
    const c = await Specimen.of(400_000, {
      version: 18,
      dataShards: 2,
      parityShards: 1,
      burst: 1207,
    });
    write('c', c.zero(3).bytes);
    expect(json('repair c --dry-run')).toMatchObject({
      error: null,
      burstErrorResistanceLevel: 1207,
    });
    expect([json('repair c').status, same(read('c'), c.original)]).toEqual([0, true]);
    const { status, stdout } = run('decode c - --json');
    expect([status, same(stdout, c.content)]).toEqual([0, true]);
  });
});

test('rescue picks blocks, and resumes from its log', async () => {
  const [a, b] = [
    await Specimen.of(3000, { version: 1 }, 1),
    await Specimen.of(3000, { version: 1 }, 2),
  ];
  write('image', concat(a.bytes, b.bytes));
  for (const folder of ['all', 'meta', 'rest']) mkdirSync(path(folder));
  expect(json('rescue image all log').stats).toEqual({
    numberOfBytesProcessed: 8192,
    numberOfBlocksProcessed: 16,
    numberOfBlocksProcessedMetadata: 2,
    numberOfBlocksProcessedData: 14,
  });
  run('rescue image all log');
  expect(same(read(`all/${b.uid}`), b.bytes)).toBe(true);
  run(`rescue image meta --only-pick-block meta --only-pick-uid ${a.uid}`);
  expect([list('meta'), read(`meta/${a.uid}`).length]).toEqual([[a.uid], 512]);
  write(
    'log',
    '\ufeffbytes_processed=4096\r\nblocks_processed=8\r\nmeta_blocks_processed=1\r\ndata_blocks_processed=7\r\n',
  );
  expect(json('rescue image rest log').stats.numberOfBlocksProcessed).toBe(16);
  expect(list('rest')).toEqual([b.uid]);
  expect(run('rescue image rest image').status).toBe(1);
  expect(read('image')).toHaveLength(8192);
});

test('show prints metadata as blkar does', () => {
  write('c', golden());
  const { blocks } = json('show c --show-all --from 200');
  expect(blocks.map(({ foundAtByte }) => foundAtByte)).toEqual([6656, 13_312]);
  expect(blocks[0]).toMatchObject({
    fileUID: '0123456789AB',
    fileName: 'in.bin',
    fileSize: 60_000,
    hash: HASH,
    fileModificationTime: expect.stringMatching(
      /^2020-09-13 12:26:40 \(UTC\) {2}2020.* \(Local\)$/,
    ),
  });
  expect(json('show c --only-pick-uid 000000000000').blocks).toEqual([]);
});

test('sort changes the burst level, and adds up copies', () => {
  write('c', golden());
  expect(json('sort c --burst 0').stats).toMatchObject({
    numberOfBlocksSortedData: 130,
    numberOfBlocksInSameOrderMetadata: 1,
    numberOfBlocksInDiffOrderMetadata: 2,
  });
  run('sort c.sorted back --burst 12');
  write('a', golden().fill(0, 512, 1024));
  write('b', golden().fill(0, 1024, 2048));
  for (const copy of ['a', 'b']) run(`sort ${copy} both --multi-pass`);
  run('sort c dry --dry-run');
  expect([
    same(read('back'), golden()),
    same(read('both'), golden()),
    list().includes('dry'),
  ]).toEqual([true, true, false]);
});

test('update lists its changes, and refuses what does not fit', () => {
  write('c', golden());
  expect(json('update c -v --fnm new --no-snm --dry-run').metadataChanges[2].changes).toEqual([
    { field: 'FNM', from: 'in.bin', to: 'new' },
    { field: 'SNM', from: 'c', to: null },
  ]);
  expect([
    json(`update c --fnm ${'a'.repeat(250)} --snm ${'b'.repeat(250)}`).status,
    json('update c --fnm a --no-fnm').status,
  ]).toEqual([1, 1]);
  expect(same(read('c'), golden())).toBe(true);
  run('update c -y --hash sha1 --no-fnm');
  expect(json('show c').blocks[0]).toMatchObject({
    fileName: null,
    hash: expect.stringMatching(/^SHA1 - /),
  });
  expect(run('check c --hash').status).toBe(0);
});

test('calc takes a size as people type it', () => {
  expect(
    json('calc 677 --sbx-version 17 --rs-data 10 --rs-parity 2 --burst 20').stats,
  ).toMatchObject({ sbxContainerSize: 114_688, totalBlockCount: 15, dataParityBlockCount: 2 });
  expect(json(['calc', '1.5 GB', '--sbx-version', '1', '--no-meta']).stats).toMatchObject({
    fileSize: 1.5e9,
    metadataBlockCount: 0,
    rsDataShardCount: null,
  });
});

test('sort --multi-pass does not add to another container, unless told to write over it', async () => {
  const other = await Specimen.of(9000, {}, 2);
  write('a', (await Specimen.of(9000)).bytes);
  write('b', other.bytes);
  expect(run('sort a b --multi-pass').status).toBe(1);
  expect(same(read('b'), other.bytes)).toBe(true);
  expect(run('sort a b --multi-pass-no-skip').status).toBe(0);
  expect(same(read('b'), read('a'))).toBe(true);
});

test('check --hash does not pass an unfinished encode', () => {
  write('c', fixture('cases/unfinished-encode.bin'));
  write('good', fixture('golden/v1.sbx'));
  expect([run('check c --hash').status, run('check good c --hash').status]).toEqual([2, 2]);
});

test.each(['--from 100', '--from 10 --to-exc 10'])('encode refuses the empty range %s', (range) => {
  write('in', new Uint8Array(100));
  expect(run(`encode in ${range}`)).toMatchObject({
    status: 1,
    errors: expect.stringMatching(/no byte/),
  });
});

test('decode --multi-pass lists what it kept against a valid block', async () => {
  const c = await Specimen.of(3000, { version: 1 });
  write('c', c.bytes);
  run('update c --no-hsh -y');
  write('out', c.content.slice().fill(1, 496, 500));
  expect(json('decode c out --multi-pass')).toMatchObject({ status: 2, lost: [[496, 992]] });
});

test.each(['sort c -', 'repair c -o -', 'split c -o -', 'rescue c . 0123456789AB'])(
  '%s is refused, and writes nothing',
  (line) => {
    write('c', fixture('golden/v17-default-60000.ecsbx'));
    expect([run(line).status, list()]).toEqual([1, ['c']]);
  },
);
