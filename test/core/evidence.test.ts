import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  encode,
  extract,
  inspect,
  list,
  MemoryFile,
  protect,
  recover,
  recoverAll,
  repair,
  repairCopy,
  rescue,
  SbxError,
  sort,
  update,
} from '../../core';
import { diskFiles } from '../../core/disk';
import { describeSource } from '../../core/diagnosis/export/hashes';
import { adler32 } from '../../core/evidence/inflate';
import { layoutsWithLastRowAt } from '../../core/format/last-row';
import { Layout } from '../../core/format/layout';
import { hexPage, search, Session, statusOf } from '../../core/inspection';
import { wrapSource } from '../../core/io/source';
import { withOpenSources } from '../../core/jobs';
import { editFile, onDisk } from '../../core/node';
import { RangeSet, upTo } from '../../core/basics/ranges';
import { runs, seed } from '../helpers/arbitraries';
import { fixture, same, Specimen } from '../helpers/containers';
import { CONVERTED, evidenceFile, filesOf, useEvidenceFolder } from '../helpers/evidence';
import { concat, seeded, sha256 } from '../helpers/random';
import { noise, zipOf } from '../helpers/streams';

const { path, write, refs, opened, readAll, lay } = useEvidenceFolder();
const disk = evidenceFile('disk.raw');
const KIB = 1024;

const edited = (name, change) => {
  const bytes = evidenceFile(name);
  write(name, change(bytes) ?? bytes);
};
const outcomes = ({ containers }) => containers.map(({ outcome }) => outcome);
const rangesOf = (unreadable) => [...new RangeSet(unreadable.map(({ range }) => range))];

/** Whatever is not said to be unreadable must be the disk's own. */
function expectTruthful({ bytes, unreadable }) {
  expect(bytes.length).toBe(disk.length);
  for (const [from, to] of new RangeSet(rangesOf(unreadable)).holes(0, disk.length))
    expect(same(bytes.subarray(from, to), disk.subarray(from, to)), `${from} to ${to}`).toBe(true);
}

/** Sets a field of an E01's volume section, or of its copy, under a valid checksum. */
const inVolume =
  (at, value, section = 'volume') =>
  (bytes) => {
    const volume = bytes.subarray(bytes.indexOf(`${section}\0`) + 76);
    volume.writeUInt32LE(value, at);
    volume.writeUInt32LE(adler32(volume.subarray(0, 1048)), 1048);
  };

function splitDisk(bytes, size, suffixes) {
  suffixes.forEach((suffix, i) =>
    write(`disk.${suffix}`, bytes.subarray(i * size, (i + 1) * size)),
  );
}

describe('a whole image', () => {
  test.each(Object.keys(CONVERTED))('%s gives the bytes that its own tool does', async (name) => {
    lay(name);
    const { bytes, problems, files } = await readAll(name);
    expect(sha256(bytes)).toBe(CONVERTED[name]);
    expect(problems).toEqual([]);
    expect(files).toEqual(filesOf(name).map(path));
  });

  test.each(['encase6.E01', 'packed.qcow2', 'stream.vmdk', 'dynamic.vhd', 'dynamic.vhdx'])(
    '%s is inspected as its raw disk is, whatever it is called',
    async (name) => {
      lay(name);
      const given = name.endsWith('E01') ? name : 'exhibit';
      renameSync(path(name), path(given));
      const raw = await inspect([new MemoryFile(disk, path(given))]);
      expect(outcomes(raw)).toEqual(['verified', 'verified', 'verified']);
      expect(await inspect(refs(given))).toEqual(raw);
    },
  );

  test('an E01 tells the hashes of its acquisition', async () => {
    lay('encase6.E01');
    const hash = (name) => createHash(name).update(disk).digest('hex');
    expect((await readAll('encase6.E01')).storedHashes).toEqual({
      md5: hash('md5'),
      sha1: hash('sha1'),
    });
  });

  test('blocks that follow a gzipped E01 are not hashed as its disk', async () => {
    write('image', concat(gzipSync(evidenceFile('whole.E01')), (await Specimen.of(9000)).bytes));
    const described = await opened('image', ([source]) => describeSource(source, {}));
    expect(described.size).toBeGreaterThan(disk.length);
    expect(described).toMatchObject({
      sha256: sha256(disk),
      hashedBytes: disk.length,
      storedHashes: [{ matches: true }],
    });
  });

  test('any segments, in any order, are one source', async () => {
    lay('encase6.E01');
    for (const names of [['encase6.E03'], filesOf('encase6.E01').reverse()]) {
      const { bytes, others } = await readAll(names);
      expect([same(bytes, disk), others]).toEqual([true, []]);
    }
  });

  test('what is unallocated is not read', async () => {
    lay('vast.qcow2');
    await opened('vast.qcow2', async ([source]) => {
      let bytesRead = 0;
      const read = (position, into) => {
        if ((bytesRead += into.length) > 8 << 20) throw new Error('It reads the empty terabyte.');
        return source.read(position, into);
      };
      const { containers } = await inspect([wrapSource(source, { ...source, read })]);
      expect(containers).toMatchObject([
        { outcome: 'verified', reference: { offset: 1000 * 2 ** 30 + 64 * KIB + 512 } },
      ]);
    });
  });

  test('nor is it searched', async () => {
    lay('vast.qcow2');
    const session = new Session(diskFiles, [path('vast.qcow2')], 'verified');
    const question = {
      tab: 'stored',
      pattern: [0, 0, ...Buffer.from('SBx')],
      from: 0,
      direction: 1,
    };
    const found = await session.settled('verified', undefined, {}, (analysis) =>
      search(analysis, question, statusOf(session, ''), {}),
    );
    expect(found).toBe(1000 * 2 ** 30 + 64 * KIB + 510);
    await session.close();
  });

  test("the editor's session shows the disk inside, and sees a missing segment arrive", async () => {
    lay('encase6.E01');
    rmSync(path('encase6.E02'));
    const session = new Session(diskFiles, [path('encase6.E01')], 'verified');
    const analysis = () => session.settled('verified', undefined, {}, async (found) => found);
    expect((await analysis()).survey.containers.length).toBe(2);
    expect(statusOf(session, '')).toMatchObject({
      tone: 'warning',
      headline: expect.stringContaining('incomplete'),
    });
    write('encase6.E02', evidenceFile('encase6.E02'));
    expect((await analysis()).survey.containers.length).toBe(3);
    const page = await hexPage(await analysis(), { tab: 'stored', start: 66_048, length: 64 });
    expect(same(page.bytes, disk.subarray(66_048, 66_112))).toBe(true);
    await session.close();
  });
});

test.each(
  Object.entries({
    inspect: (file) => inspect([file]),
    recover: (file) => recover([file], new MemoryFile()),
    recoverAll: (file) => recoverAll([file], onDisk(path('out'))),
    repairCopy: (file) => repairCopy([file], new MemoryFile()),
    list: (file) => list([file]),
    extract: (file) => extract([file], onDisk(path('out'))),
    sort: (file) => sort([file], new MemoryFile()),
    rescue: (file) => rescue(file, async () => {}),
    repair: (file) => repair(file),
  }),
)('%s tells of incomplete evidence, though the container in it is whole', async (_, job) => {
  const c = await Specimen.of(zipOf({ bytes: new Uint8Array(9), method: 0 }));
  write('cut.gz', gzipSync(c.bytes).subarray(0, -4));
  expect((await job(...refs('cut.gz'))).findings).toContainEqual(
    expect.objectContaining({ kind: 'incomplete-source', source: path('cut.gz') }),
  );
});

describe('a damaged E01', () => {
  test.each([
    [['E02'], ['Segment encase5.E02 is missing from encase5.E01']],
    [['E02', 'E03'], ['Segments encase5.E02 and encase5.E03 are missing from encase5.E01']],
    [['E04', 'E05'], ['Segment encase5.E04 is missing from encase5.E01, with any that follow']],
  ])('without %j names it, and keeps the rest at its offsets', async (gone, problems) => {
    lay('encase5.E01');
    for (const suffix of gone) rmSync(path(`encase5.${suffix}`));
    const result = await readAll('encase5.E01');
    expect(result.problems).toEqual(problems);
    expectTruthful(result);
    expect(rangesOf(result.unreadable).length).toBe(1);
  });

  test('with two gaps says that the offsets between them are estimates', async () => {
    lay('encase5.E01');
    for (const suffix of ['E01', 'E03']) rmSync(path(`encase5.${suffix}`));
    const report = await inspect(refs('encase5.E02'));
    expect(outcomes(report)).toEqual(['verified', 'verified']);
    expect(report.findings.filter(({ kind }) => kind === 'incomplete-source')).toMatchObject([
      { message: expect.stringMatching(/encase5.E01 is missing from .*/) },
      { message: expect.stringMatching(/encase5.E03 is missing from .*/) },
      { message: expect.stringMatching(/are estimates/) },
    ]);
  });

  test('does not take a segment of another acquisition', async () => {
    lay('encase6.E01');
    edited('encase6.E02', inVolume(64, 1234, 'data'));
    expect((await readAll('encase6.E01')).problems).toEqual([
      'Segment encase6.E02 is missing from encase6.E01',
    ]);
  });

  test.each(['encase5.E02', 'encase6.E01'])(
    'cut in %s gives the chunks before the cut',
    async (name) => {
      const first = name.replace(/\d\d$/, '01');
      lay(first);
      edited(name, (bytes) => bytes.subarray(0, -100 * KIB));
      const result = await readAll(first);
      expect(result.problems).toEqual([expect.stringContaining(`${name} is cut short`)]);
      expectTruthful(result);
      const [[from, to]] = rangesOf(result.unreadable);
      expect(to - from).toBe(128 * KIB);
    },
  );

  test.each([
    ['encase5.E01', 3000, 0],
    ['encase6.E01', 3000, 64 * KIB],
  ])('%s with a bad chunk has just that one unreadable', async (name, at, start) => {
    lay(name);
    edited(name, (bytes) => void (bytes[at] ^= 1));
    const result = await readAll(name);
    expect(result.unreadable).toEqual([
      { range: [start, start + 32 * KIB], reason: expect.stringContaining('fails its checksum') },
    ]);
    expectTruthful(result);
    const { findings, containers } = await inspect(refs(name));
    expect(containers.length).toBe(3);
    expect(findings).toContainEqual(
      expect.objectContaining({ kind: 'unreadable', offset: start, length: 32 * KIB }),
    );
  });

  test('falls back on the second table, and then on the chunks themselves', async () => {
    const spoil = (...offsets) =>
      edited('whole.E01', (bytes) => {
        for (const [section, at] of offsets) bytes[bytes.indexOf(`${section}\0`) + 76 + at] ^= 0x40;
      });
    for (const offsets of [
      [['table', 29]],
      [['table', 0]],
      [
        ['table', 0],
        ['table2', 0],
      ],
    ]) {
      spoil(...offsets);
      expect(same((await readAll('whole.E01')).bytes, disk)).toBe(true);
    }
  });

  test('whose acquisition from a pipe was interrupted gives the chunks that it has', async () => {
    edited('whole.E01', (bytes) => {
      inVolume(16, 0)(bytes);
      const sectors = bytes.indexOf('sectors\0');
      return bytes.fill(0, sectors, sectors + 76).subarray(0, 2000 * KIB);
    });
    const { bytes, problems, unreadable } = await readAll('whole.E01');
    expect(problems.at(-1)).toContain('states no size');
    expect([bytes.length > 2000 * KIB, unreadable]).toEqual([true, []]);
    expect(same(bytes, disk.subarray(0, bytes.length))).toBe(true);
  });

  test('that libewf left with an empty section of sectors gives the chunks after it', async () => {
    edited('whole.E01', (bytes) => {
      const at = bytes.indexOf('sectors\0');
      bytes.writeUInt32LE(at + 76, at + 16);
      bytes.writeUInt32LE(adler32(bytes.subarray(at, at + 72)), at + 72);
      return bytes.subarray(0, 2000 * KIB);
    });
    const result = await readAll('whole.E01');
    expectTruthful(result);
    expect(rangesOf(result.unreadable)[0][0]).toBeGreaterThan(2000 * KIB);
  });

  test.each([
    ['error2', 521, 'a list of bad sectors'],
    ['hash', 0, 'a stored hash'],
  ])('does not drop a damaged %s section in silence', async (section, at, what) => {
    edited('bad.E01', (bytes) => void (bytes[bytes.lastIndexOf(`${section}\0`) + 76 + at] ^= 1));
    expect((await readAll('bad.E01')).problems).toEqual([expect.stringContaining(what)]);
  });

  test('tells its bad sectors as never read', async () => {
    lay('bad.E01');
    expect((await inspect(refs('bad.E01'))).findings[0]).toMatchObject({
      kind: 'unreadable',
      offset: 16 * 512,
      length: 8 * 512,
      message: expect.stringContaining('never read'),
    });
  });
});

describe('a damaged virtual disk', () => {
  test.each([
    'plain.qcow2',
    'packed.qcow2',
    'sparse.vmdk',
    'stream.vmdk',
    'footer.vmdk',
    'dynamic.vhd',
    'dynamic.vhdx',
  ])('%s, cut short, gives what came before', async (name) => {
    edited(name, (bytes) => bytes.subarray(0, bytes.length - 1500 * KIB - 77));
    const result = await readAll(name);
    expect(result.problems).toEqual([expect.stringContaining(`${name} is cut short`)]);
    expectTruthful(result);
    expect(outcomes(await inspect(refs(name)))).toEqual(['verified', 'verified']);
  });

  test('is read as it lies if its tables cannot be followed, and is still not written to', async () => {
    edited('plain.qcow2', (bytes) => void bytes.writeUInt32BE(1, 40));
    const { problems, bytes } = await readAll('plain.qcow2');
    expect(problems).toEqual([expect.stringContaining('its first table lies past its end')]);
    expect(same(bytes, readFileSync(path('plain.qcow2')))).toBe(true);
    await expect(update(...refs('plain.qcow2'), { fileName: 'x' })).rejects.toThrow('evidence');
  });

  test('an extent alone is not taken for the whole disk', async () => {
    lay('listed.vmdk');
    expect((await readAll('listed-s001.vmdk')).problems).toEqual([
      expect.stringContaining('may be only part of a disk'),
    ]);
    const both = await readAll(['listed-s001.vmdk', 'listed.vmdk']);
    expect([both.problems, both.others]).toEqual([[], []]);
  });

  test('a VHDX entry that leads to the headers gives no bytes', async () => {
    edited('fixed.vhdx', (bytes) => {
      const table = bytes.readUInt32LE(bytes.indexOf('6677c22d23f60042', 0, 'hex') + 16);
      bytes.writeUInt32LE(6, table);
    });
    expectTruthful(await readAll('fixed.vhdx'));
  });

  test('a missing extent is named', async () => {
    write('listed.vmdk', evidenceFile('listed.vmdk'));
    expect((await readAll('listed.vmdk')).problems).toEqual([
      'The extent listed-s001.vmdk of listed.vmdk is missing',
    ]);
  });
});

describe('a backing file', () => {
  /** `format` is what the overlay says that its backing file is. It may be empty. */
  function overlayOn(name, format = 'qcow2') {
    const bytes = evidenceFile('overlay.qcow2');
    const at = bytes.indexOf('qcow2');
    bytes.fill(0, at, at + 8).write(format, at);
    bytes.writeUInt32BE(bytes.write(name, bytes.readUInt32BE(12)), 16);
    return bytes;
  }

  test('elsewhere is used only if the user names it', async () => {
    mkdirSync(path('other'));
    write('other/packed.qcow2', evidenceFile('packed.qcow2'));
    for (const name of [path('other/packed.qcow2'), 'other/packed.qcow2']) {
      write('overlay.qcow2', overlayOn(name));
      const alone = await readAll('overlay.qcow2');
      expect(alone.problems).toEqual([expect.stringContaining('packed.qcow2, is missing')]);
      expect(alone.bytes.includes('SBx')).toBe(false);
      const both = await readAll(['other/packed.qcow2', 'overlay.qcow2']);
      expect([sha256(both.bytes), both.others]).toEqual([CONVERTED['overlay.qcow2'], []]);
    }
  });

  test('is never the image itself, and a ring of them is refused', async () => {
    write('a', overlayOn('a'));
    expect((await readAll('a')).problems).toEqual([expect.stringContaining('is missing')]);
    for (const [name, backing] of ['ab', 'bc', 'cb']) write(name, overlayOn(backing));
    await expect(readAll('a')).rejects.toMatchObject({ code: 'past-limit' });
  });

  test.each([1, 2])('that is gzipped %i times gives all its bytes', async (times) => {
    const base = noise(5 << 20);
    write('base', base);
    write('overlay.qcow2', overlayOn('base', ''));
    const { bytes } = await readAll('overlay.qcow2');
    write('base', times === 1 ? gzipSync(base) : gzipSync(gzipSync(base)));
    expect(same((await readAll('overlay.qcow2')).bytes, bytes)).toBe(true);
  });

  test('of another format than the image says is a problem, and of another size a note', async () => {
    lay('overlay.qcow2');
    expect(await readAll('overlay.qcow2')).toMatchObject({
      problems: [],
      notes: [expect.stringContaining('has 4,195,840 bytes and the image 5,242,880')],
    });
    write('packed.qcow2', evidenceFile('sparse.vmdk'));
    expect((await readAll('overlay.qcow2')).problems).toEqual([
      expect.stringContaining('cannot be read as qcow2'),
    ]);
  });

  test('of a VMDK must have the CID that the image was made on', async () => {
    lay('overlay.vmdk');
    write('sparse.vmdk', gzipSync(evidenceFile('sparse.vmdk')));
    expect((await readAll('overlay.vmdk')).problems).toEqual([]);
    write('sparse.vmdk', evidenceFile('stream.vmdk'));
    const { problems, bytes } = await readAll('overlay.vmdk');
    expect(problems).toEqual([expect.stringContaining('is another disk, or has been written to')]);
    expect(bytes.includes('SBx')).toBe(true);
  });

  test('that a VMDK has but does not name is not taken for zeros', async () => {
    edited('overlay.vmdk', (bytes) => void bytes.write('#', bytes.indexOf('parentFileNameHint')));
    const { problems, unreadable } = await readAll('overlay.vmdk');
    expect(problems).toEqual([expect.stringContaining('does not name it')]);
    expect(rangesOf(unreadable)[0]).toEqual([0, 256 * KIB]);
  });

  test('that is cut short does not end in zeros', async () => {
    write('overlay.qcow2', overlayOn('base', ''));
    write('base', gzipSync(noise(5 << 20)).subarray(0, 1 << 20));
    const { unreadable } = await readAll('overlay.qcow2');
    expect(new RangeSet(rangesOf(unreadable)).covers(1 << 20, 5 << 20)).toBe(true);
  });

  test('stays text in a message', async () => {
    write('overlay.qcow2', overlayOn('\x1b[2Jbase'));
    expect((await readAll('overlay.qcow2')).problems[0]).toContain('\\x1B[2Jbase');
  });
});

describe('split raw', () => {
  const SIZE = 1540 * KIB + 100;
  test.each([[['001', '002', '003']], [['000', '001', '002']], [['aa', 'ab', 'ac']]])(
    'the first of %j opens them all, and nothing else',
    async (suffixes) => {
      splitDisk(disk, SIZE, suffixes);
      write('disk.md', 'notes');
      const { bytes, kind } = await readAll(`disk.${suffixes[0]}`);
      expect([same(bytes, disk), kind]).toEqual([true, 'split-raw']);
    },
  );

  test('a missing part is named, and the rest keep their offsets', async () => {
    splitDisk(disk, SIZE, ['001', '002', '003']);
    rmSync(path('disk.002'));
    const result = await readAll('disk.001');
    expect(result.problems).toEqual(['Segment disk.002 is missing from disk.001']);
    expect(rangesOf(result.unreadable)).toEqual([[SIZE, 2 * SIZE]]);
    expectTruthful(result);
  });

  const text = (at, value) => [at, Buffer.from(value, 'latin1')];
  const word = (at, value) => [at, Buffer.from(Uint32Array.of(value).buffer)];
  const BOOT = text(510, '\x55\xaa');
  test.each(
    Object.entries({
      MBR: [BOOT, word(450, 0x83), word(454, 8), word(458, 184)],
      GPT: [BOOT, word(450, 0xee), word(458, 2 ** 32 - 1), text(512, 'EFI PART'), word(544, 191)],
      NTFS: [BOOT, text(3, 'NTFS    '), word(11, 512), word(40, 191), text(446, 'Press Ctrl')],
      FAT32: [BOOT, text(82, 'FAT32   '), word(11, 512), word(32, 192)],
      exFAT: [BOOT, text(3, 'EXFAT   '), word(72, 192), word(108, 9)],
      ext: [word(1028, 24), word(1048, 2), word(1080, 0xef53)],
    }),
  )('a missing last part shows by the size that %s gives', async (_, fields) => {
    const bytes = Buffer.alloc(96 * KIB);
    for (const [at, field] of fields) bytes.set(field, at);
    splitDisk(bytes, 32 * KIB, ['001', '002', '003']);
    expect(await readAll('disk.001')).toMatchObject({ problems: [], notes: [] });
    for (const name of ['disk.003', 'disk.002']) {
      rmSync(path(name));
      expect((await readAll('disk.001')).problems).toEqual([
        expect.stringContaining(`${name} is missing`),
      ]);
    }
  });

  test('where nothing gives the size, a full last part is noted', async () => {
    splitDisk(disk, SIZE, ['001', '002']);
    expect(await readAll('disk.001')).toMatchObject({
      problems: [],
      notes: [expect.stringContaining('nothing shows that it is the last')],
    });
  });

  test('a part that is cut short does not shift the rest in silence', async () => {
    splitDisk(disk, SIZE, ['001', '002', '003']);
    write('disk.002', disk.subarray(SIZE, SIZE + 9000));
    expect((await readAll('disk.001')).problems).toEqual([
      expect.stringMatching(/^disk.002 has 9,000 bytes.*too low$/),
    ]);
  });

  test('parts that are all named stay sources of their own, each counted once', async () => {
    splitDisk(disk, SIZE, ['001', '002', '003']);
    const report = await inspect(refs('disk.001', 'disk.002', 'disk.003'));
    expect(outcomes(report)).toEqual(['verified', 'verified', 'verified']);
    expect(report.containers.map(({ blocks }) => blocks.duplicated)).toEqual([0, 0, 0]);
    expect(report.bySource.length).toBe(3);
  });

  test('a virtual disk may be split too', async () => {
    splitDisk(evidenceFile('packed.qcow2'), 2000 * KIB, ['001', '002']);
    for (const names of [['disk.001'], ['disk.002', 'disk.001']]) {
      const { bytes, others } = await readAll(names);
      expect([same(bytes, disk), others]).toEqual([true, []]);
    }
  });

  test('a table in a missing part does not make its range zeros', async () => {
    function withoutPartAt(image, offset) {
      const size = 64 * KIB;
      const suffixes = upTo(Math.ceil(image.length / size)).map((i) => `${i}`.padStart(3, '0'));
      splitDisk(image, size, suffixes);
      rmSync(path(`disk.${suffixes[Math.floor(offset / size)]}`));
      return readAll('disk.000');
    }
    const [small, plain] = [evidenceFile('v2.qcow2'), evidenceFile('plain.qcow2')];
    const firstTable = (image) => image.readUInt32BE(44);
    expectTruthful(await withoutPartAt(small, small.readUInt32BE(firstTable(small) + 8 * 8 + 4)));
    const { problems } = await withoutPartAt(plain, firstTable(plain));
    expect(problems.at(-1)).toContain('first table is unreadable');
  });

  test('numbered containers are not parts, even if one is damaged', async () => {
    const [a, b] = [await Specimen.of(9000), await Specimen.of(9000, {}, 2)];
    write('backup.001', a.zero(3).bytes);
    write('backup.002', b.zero(0).bytes);
    await repair(...refs('backup.001'));
    expect(same(readFileSync(path('backup.001')), a.original)).toBe(true);
    write('backup.001', a.original.subarray(0, -512));
    write('backup.002', b.original);
    expect((await readAll('backup.001')).kind).toBeUndefined();
  });
});

describe('a ddrescue map', () => {
  const expectNeverRead = ({ findings, bySource }) => {
    expect(bySource).toBeUndefined();
    expect(findings[0]).toMatchObject({ kind: 'unreadable', offset: 0x11000, length: 1024 });
    expect(findings[0].message).toContain('never read');
    expect(findings.filter(({ kind }) => kind === 'zeroed')).toEqual([]);
  };

  test('beside its image, or named, turns zeroed into never read', async () => {
    write('rescued.img', evidenceFile('rescued.img'));
    const { findings } = await inspect(refs('rescued.img'));
    expect(findings.map(({ kind }) => kind)).toContain('zeroed');
    write('rescued.map', evidenceFile('rescued.map'));
    expectNeverRead(await inspect(refs('rescued.img')));
    expectNeverRead(await inspect(refs('rescued.map')));
    renameSync(path('rescued.map'), path('notes'));
    renameSync(path('rescued.img'), path('exhibit'));
    expectNeverRead(await inspect(refs('exhibit', 'notes')));
    expectNeverRead(await inspect(refs('notes', 'exhibit')));
  });

  test('of a virtual disk marks the bytes of the file, wherever they lie on the disk', async () => {
    const image = evidenceFile('plain.qcow2');
    const at = image.indexOf('SBx');
    write('vm.qcow2', image.fill(0, at, at + 512));
    write('vm.map', `0 +\n0 ${at} +\n${at} 512 -\n${at + 512} ${image.length - at - 512} +\n`);
    for (const name of ['vm.qcow2', 'vm.map']) {
      if (name === 'vm.map') renameSync(path('vm.qcow2'), path('vm'));
      const { unreadable, kind } = await readAll(name);
      expect([kind, rangesOf(unreadable)]).toEqual(['qcow2', [[66_048, 66_560]]]);
    }
  });

  test('that is older than its image costs no block', async () => {
    lay('rescued.img');
    write('rescued.img', disk);
    expect(outcomes(await inspect(refs('rescued.img')))).toEqual([
      'verified',
      'verified',
      'verified',
    ]);
  });

  test('of another file with the same stem is left alone', async () => {
    lay('rescued.img');
    write('rescued.sbx', concat(disk, disk));
    expect((await readAll('rescued.sbx')).kind).toBeUndefined();
    rmSync(path('rescued.img'));
    expect((await readAll(['rescued.sbx', 'rescued.map'])).kind).toBeUndefined();
  });
});

describe('what only looks like evidence', () => {
  test.each(['whole.E01', 'packed.qcow2', 'sparse.vmdk', 'dynamic.vhd', 'dynamic.vhdx'])(
    'a container whose start was overwritten with that of %s is repaired in place',
    async (name) => {
      const c = await Specimen.of(200_000);
      c.bytes.set(evidenceFile(name).subarray(0, 2048));
      write('c', c.bytes);
      await repair(...refs('c'));
      expect(same(readFileSync(path('c')), c.original)).toBe(true);
    },
  );

  async function protectedBytes(size, goal) {
    const sink = new MemoryFile();
    const { survivesHole } = await protect(new MemoryFile(noise(size)), sink, goal);
    return { bytes: sink.bytes, survivesHole };
  }

  async function expectRepairedAfter(start, size, goal) {
    const { bytes, survivesHole } = await protectedBytes(size, goal);
    const damaged = Buffer.from(bytes).fill(0xee, 0, survivesHole);
    damaged.set(start.subarray(0, survivesHole));
    write('c', damaged);
    await repair(...refs('c'));
    expect(same(readFileSync(path('c')), bytes)).toBe(true);
  }

  /** The name is so long that the blocks lie on the grid of slots. */
  const storedZip = (bytes) => zipOf({ name: 'n'.repeat(512 - 30), bytes, method: 0 });
  const STARTS = {
    'the start of a long gzip': () => gzipSync(noise(2 << 20)),
    'a whole small gzip': () => gzipSync(noise(100 * KIB)),
    'a zip': () => zipOf({ bytes: noise(2 << 20), method: 0 }),
    'an xz with a container in it': () => fixture('streams/image.xz'),
    bzip2: () => Buffer.from('425a6839314159265359', 'hex'),
    'an Ex01, which is refused': () => Buffer.from('EVF2\r\n\x81\0', 'latin1'),
    'an E01': () => evidenceFile('whole.E01').subarray(0, 2048),
    'a qcow2': () => evidenceFile('packed.qcow2'),
    'a VHD': () => evidenceFile('dynamic.vhd').subarray(0, 2048),
  };
  test.each(Object.keys(STARTS))('a promised hole that holds %s is repaired in place', (name) =>
    expectRepairedAfter(STARTS[name](), 3e6),
  );

  test.each([
    ['is longer than a first look', 18e6, { overheadPercent: 110 }],
    ['takes all but the last row', 20_000, { survive: 5e6 }],
    ['is mostly gaps', 300, { survive: 2e6 }],
  ])('so is one that %s', (_, size, goal) =>
    expectRepairedAfter(gzipSync(noise(200 * KIB)).subarray(0, 100 * KIB), size, goal),
  );

  test('and so is a container whose first look shows only copies of its metadata', async () => {
    const c = await Specimen.of(3903, { version: 19, dataShards: 4, parityShards: 24, burst: 0 });
    write('c', concat(STARTS.bzip2(), c.bytes.subarray(10)));
    await repair(...refs('c'));
    expect(same(readFileSync(path('c')), c.original)).toBe(true);
  });

  test('the last block of any container leads to its layout', () => {
    const count = (min, max) => fc.integer({ min, max });
    const shape = { dataShards: count(1, 128), parityShards: count(1, 128), burst: count(0, 3000) };
    const law = (geometry, sets) => {
      const layout = new Layout({ version: 17, ...geometry });
      const found = layoutsWithLastRowAt(17, layout.slotCount(sets) - 1, sets * layout.setSize);
      expect(found.some((each) => each.equals(layout))).toBe(true);
    };
    fc.assert(fc.property(fc.record(shape), count(1, 100_000), law), runs(500));
  });

  test.each([
    [
      'a zip that ends in its stored container',
      (bytes) => storedZip(bytes).subarray(0, 512 + bytes.length),
    ],
    ['a whole stored zip', (bytes) => storedZip(bytes)],
  ])('%s is still evidence', async (_, wrap) => {
    write('image', wrap((await protectedBytes(3e6)).bytes));
    expect(await opened('image', ([{ evidence }]) => evidence?.kind)).toBe('zip');
  });

  test('so is a zip whose container ends as one with a higher burst level would', async () => {
    const { bytes } = await Specimen.of(400_000, { dataShards: 1, parityShards: 1, burst: 900 });
    write('image', storedZip(bytes).subarray(0, 512 + bytes.length));
    expect(await opened('image', ([{ evidence }]) => evidence?.kind)).toBe('zip');
  });

  test('telling evidence from a container reads little of it', async () => {
    const { bytes } = await protectedBytes(3e6);
    const start = concat(STARTS.bzip2(), new Uint8Array((8 << 20) - 10));
    const file = new MemoryFile(concat(start, bytes));
    let count = 0;
    const read = (at, into) => ((count += into.length), file.read(at, into));
    const open = async () => ({ name: 'image', size: file.size, read, close: async () => {} });
    const operand = { files: { ...diskFiles, open }, path: path('image') };
    expect(await withOpenSources([operand], {}, ([{ evidence }]) => evidence?.kind)).toBe('raw');
    expect(count).toBeLessThan(4 << 20);
  });

  test('a raw disk that ends in a VHD, or starts with a mere magic number, is plain', async () => {
    for (const bytes of [
      concat(disk, evidenceFile('fixed.vhd')),
      concat(disk, evidenceFile('dynamic.vhd')),
      ...['QFI\xfb', 'KDMV', 'conectix'].map((magic) => concat(Buffer.from(magic, 'latin1'), disk)),
    ]) {
      write('plain', bytes);
      expect((await readAll('plain')).kind).toBeUndefined();
    }
  });

  test.each(['whole.E01', 'packed.qcow2', 'sparse.vmdk', 'dynamic.vhd'])(
    'a raw disk that starts with the remains of %s gives all its containers',
    async (name) => {
      const [c, start] = [await Specimen.of(9000), evidenceFile(name).subarray(0, 1536)];
      write('disk', concat(start, new Uint8Array(500 * KIB), c.bytes));
      const { containers, findings } = await inspect(refs('disk'));
      expect(containers).toMatchObject([
        { outcome: 'verified', reference: { offset: 1536 + 500 * KIB } },
      ]);
      expect(findings[0].message).toContain('starts like');
    },
  );

  test('blocks that follow an image which has blocks of its own are pointed out', async () => {
    write('disk', concat(evidenceFile('whole.E01'), (await Specimen.of(9000)).bytes));
    const { containers, findings } = await inspect(refs('disk'));
    expect(containers.length).toBe(3);
    expect(findings[0].message).toContain('blocks outside its disk, from byte 3,368,888');
  });

  test('content is protected as it is', async () => {
    lay('encase6.E01');
    const [container, content] = [new MemoryFile(), new MemoryFile()];
    await encode(...refs('encase6.E01'), container);
    await recover([container], content);
    expect(same(content.bytes, evidenceFile('encase6.E01'))).toBe(true);
  });
});

describe('evidence is never written to', () => {
  test.each(['encase6.E01', 'overlay.qcow2', 'raw.vmdk', 'rescued.img'])(
    'no file of %s can be an output',
    async (name) => {
      lay(name);
      const last = filesOf(name).at(-1);
      const output = onDisk(path(last), { overwrite: true });
      await expect(recover(refs(name), output, { uid: '00000000000B' })).rejects.toMatchObject({
        code: 'output-is-input',
      });
      expect(same(readFileSync(path(last)), evidenceFile(last))).toBe(true);
    },
  );

  test('repair and update refuse, by path or by an open file', async () => {
    const c = await Specimen.of(20_000);
    const { bytes } = c.zero(5);
    splitDisk(
      bytes,
      20 * KIB,
      ['001', '002', '003', '004'].slice(0, Math.ceil(bytes.length / (20 * KIB))),
    );
    lay('plain.qcow2');
    await expect(repair(...refs('disk.001'))).rejects.toThrow(/evidence.*copy/);
    expect((await repair(...refs('disk.001'), { dryRun: true })).refusal).toContain('evidence');
    const file = await editFile(path('plain.qcow2'));
    await expect(update(file, { fileName: 'x' })).rejects.toThrow(/evidence.*copy/);
    await file.close();
    expect(same(readFileSync(path('disk.001')), bytes.subarray(0, 20 * KIB))).toBe(true);
    expect(same(readFileSync(path('plain.qcow2')), evidenceFile('plain.qcow2'))).toBe(true);
  });
});

describe('what cannot be read', () => {
  const startingWith = (magic) => concat(Buffer.from(magic, 'latin1'), new Uint8Array(9000));
  const encrypted = () => evidenceFile('plain.qcow2').fill(2, 35, 36);
  test.each([
    [/Ex01.*ewfexport/, () => startingWith('EVF2\r\n\x81\0')],
    [/AFF4.*aff4imager/, () => startingWith(`PK\x03\x04${'\0'.repeat(26)}container.description`)],
    [/encrypted qcow2.*qemu-img convert/, encrypted],
    [/encrypted qcow image.*key-secret/, () => startingWith('QFI\xfb\0\0\0\x01').fill(1, 39, 40)],
    [/affconvert -r -o/, () => startingWith('AFF10\r\n\0')],
    [/external data.*qemu-img convert/, () => evidenceFile('plain.qcow2').fill(4, 79, 80)],
  ])('is named with the command that converts it: %s', async (message, make) => {
    write('image', make());
    await expect(inspect(refs('image'))).rejects.toMatchObject({
      code: 'unsupported-source',
      message: expect.stringMatching(message),
    });
  });

  test.each([
    ['VDI', `${'<'.repeat(64)}\x7f\x10\xda\xbe`],
    ['QED', 'QED\0\0\0\x01'],
    ['Parallels', 'WithouFreSpacExt'],
  ])('a %s disk is scanned as it lies, and does not pass for a raw one', async (kind, magic) => {
    write('disk', concat(startingWith(magic), disk));
    const { containers, findings } = await inspect(refs('disk'));
    expect(containers.length).toBe(3);
    expect(findings[0]).toMatchObject({
      kind: 'incomplete-source',
      message: expect.stringMatching(`${kind} disk.*qemu-img convert`),
    });
  });

  test('an encrypted disk is named, unless older blocks are left on it', async () => {
    write('disk', startingWith('LUKS\xba\xbe'));
    expect((await inspect(refs('disk'))).summary).toMatch(/LUKS.*cryptsetup/);
    write('disk', concat(startingWith('LUKS\xba\xbe'), disk));
    expect((await inspect(refs('disk'))).containers.length).toBe(3);
  });

  test.each([
    ['whole.E01', 'disk', inVolume(20, 2 ** 20)],
    ['whole.E01', 'chunk', inVolume(8, 2 ** 20)],
    ['plain.qcow2', 'disk', (bytes) => void bytes.writeUInt32BE(2 ** 20, 24)],
    ['v2.qcow2', 'table', (bytes) => void bytes.fill(0xff, 36, 40).writeUInt32BE(2 ** 10, 24)],
    ['sparse.vmdk', 'chunk', (bytes) => void bytes.writeUInt32LE(2 ** 20, 20)],
    ['sparse.vmdk', 'text', (bytes) => void bytes.writeUInt32LE(2 ** 20, 36)],
  ])('%s with a %s past the limit is refused', async (name, what, change) => {
    edited(name, change);
    await expect(readAll(name)).rejects.toMatchObject({
      code: 'past-limit',
      message: expect.stringContaining(`a ${what} of`),
    });
  });
});

describe('with its tables mutated', () => {
  /** Offsets of the words outside the data that are in use. Data is dense, and tables are mostly zero. */
  function tableWords(bytes) {
    const words = [];
    for (let start = 0; start < bytes.length; start += 512) {
      const sector = bytes.subarray(start, start + 512);
      const zeros =
        bytes.length < 2000 ? 512 : sector.reduce((count, byte) => count + (byte === 0), 0);
      if (zeros < 64 || sector.includes('SBx')) continue;
      for (let at = 0; at + 4 <= sector.length; at += 4)
        if (sector.readUInt32LE(at)) words.push(start + at);
    }
    return words;
  }

  /** Makes the checksums of an E01's descriptors, volume and table headers hold again. */
  function reseal(bytes, original) {
    const seal = (at, length) =>
      bytes.writeUInt32LE(adler32(bytes.subarray(at, at + length)), at + length);
    for (
      let at = 13, last = 0;
      at > last && at < bytes.length;
      [last, at] = [at, original.readUInt32LE(at + 16)]
    ) {
      seal(at, 72);
      const length = { volum: 1048, table: 20, error: 516 }[
        original.toString('latin1', at, at + 5)
      ];
      if (length) seal(at + 76, length);
    }
  }

  const NAMES = [
    'bad.E01',
    'smart.s01',
    'packed.qcow2',
    'v2.qcow2',
    'zstd.qcow2',
    'overlay.qcow2',
    'sparse.vmdk',
    'footer.vmdk',
    'listed.vmdk',
    'dynamic.vhd',
    'dynamic.vhdx',
    'rescued.map',
  ];
  test.each(NAMES)('%s is read or is refused with a reason', async (name) => {
    lay(name === 'rescued.map' ? 'rescued.img' : name);
    const original = evidenceFile(name);
    const words = tableWords(original);
    const property = fc.asyncProperty(seed, async (seed) => {
      const random = seeded(seed);
      const bytes = Buffer.from(original);
      for (let count = 1 + random.below(4); count > 0; count--) {
        // Headers come first, and are few among the words.
        const at = words[Math.floor(random.next() ** (1 + random.below(4)) * words.length)];
        const old = bytes.readUInt32LE(at);
        const values = [
          0,
          2 ** 32 - 1,
          old ^ (1 << random.below(32)),
          random.below(2 ** 32),
          old << 8,
        ];
        bytes.writeUInt32LE(values[random.below(values.length)] >>> 0, at);
      }
      const isResealed = name.endsWith('01') && random.next() < 0.7;
      if (isResealed) reseal(bytes, original);
      write(name, random.next() < 0.2 ? bytes.subarray(0, random.below(bytes.length)) : bytes);
      await opened(name, async ([source]) => {
        const start = Buffer.alloc(Math.min(source.size, disk.length));
        expect(await source.read(0, start)).toBe(start.length);
        for (const [from, to] of source.unallocated?.(0, start.length) ?? [])
          expect(same(start.subarray(from, to), Buffer.alloc(to - from))).toBe(true);
        if (source.size > 0) expect(await source.read(source.size - 1, Buffer.alloc(9))).toBe(1);
        // Everything in an E01 has a checksum, so there no wrong byte may pass as right.
        if (source.evidence?.kind === 'e01' && !isResealed && source.evidence.problems.length < 2)
          expectTruthful({ bytes: start, unreadable: [...source.unreadable(0, source.size)] });
      }).catch((error) => {
        if (
          !(error instanceof SbxError) ||
          !['past-limit', 'unsupported-source'].includes(error.code)
        )
          throw error;
      });
    });
    await fc.assert(property, runs(30));
  });
});
