/** One body of tests, over a file system that acts as each of several systems and drives does. */
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import {
  encode,
  encodeShards,
  extract,
  MemoryFile,
  protectFolder,
  recover,
  recoverAll,
  repair,
} from '../../core';
import { diskFiles, expandWildcards, identityOf, leadsTo } from '../../core/disk';
import { createDiskFiles } from '../../core/io/node/files';
import { system, SYSTEMS } from '../../core/io/node/system';
import { decodeMore, rescueToFolder, undoRepair } from '../../core/jobs';
import { editFile, onDisk, openFile } from '../../core/node';
import { acting, actingFs, realFs as fs } from '../helpers/acting-fs';
import { same, sources, Specimen } from '../helpers/containers';
import { seeded } from '../helpers/random';
import { craftedTar } from '../helpers/tar';

vi.mock('node:fs', async () => (await import('../helpers/acting-fs')).actingFs);
vi.mock('node:fs/promises', async () => (await import('../helpers/acting-fs')).actingPromises);

const host = { ...system };
const at = (name) => join(acting.root, name);
const write = (name, bytes) => fs.writeFileSync(at(name), bytes);
const read = (name) => fs.readFileSync(at(name));
const names = (folder = '.') => fs.readdirSync(at(folder), { recursive: true }).sort();
const over = (name) => onDisk(at(name), { overwrite: true });
const utf8 = (text) => Buffer.from(text).toString('latin1');
const tarOf = async (...members) => sources((await Specimen.of(craftedTar(...members))).bytes);

function act({ on = 'linux', ...ways }) {
  Object.assign(system, SYSTEMS[on], { socket: host.socket });
  acting.ways = ways;
}

beforeEach(() => void (acting.root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'sbx-ways-')))));
afterEach(() => {
  fs.rmSync(acting.root, { recursive: true });
});

/** Runs the work with no time lost in waiting. */
async function withoutWaits(work) {
  const real = setTimeout;
  const spy = vi.spyOn(globalThis, 'setTimeout').mockImplementation((call) => real(call, 0));
  return work().finally(() => spy.mockRestore());
}

const upperCase = (name) => name.toUpperCase();
const NTFS = {
  on: 'windows',
  keepsOpenFiles: true,
  madeUpModes: true,
  fold: upperCase,
  isRoot: true,
};
const WAYS = {
  Linux: {},
  Windows: NTFS,
  'Windows with a scanner': { ...NTFS, heldFor: 2 },
  'Windows 11 with libuv 1.49': { ...NTFS, pathDevice: 0n },
  'a virtual drive on Windows': { ...NTFS, noRealpath: true, noFlush: 'EISDIR', noHardLinks: true },
  macOS: { on: 'macos', fold: (name) => name.normalize('NFD').toLowerCase(), forbidden: /\uFFFD/ },
  'FAT on Linux': {
    fold: upperCase,
    forbidden: /[<>:"|?*\\\uFFFD]|[. ]$/,
    noHardLinks: true,
    noDates: true,
  },
  'a Windows share on Linux': { keepsOpenFiles: true, noFlush: 'EINVAL' },
  'one inode for all': { inode: () => 7n },
  'no inode for files, and no realpath': {
    inode: (stats) => (stats.isFile() ? 0n : undefined),
    noRealpath: true,
  },
};

describe.each(Object.entries(WAYS))('%s', (_name, ways) => {
  beforeEach(() => act(ways));

  test('a container is written, repaired, put back and recovered', async () => {
    const content = seeded(1).bytes(40_000);
    write('in', content);
    write('out', 'old');
    await encode(onDisk(at('in')), onDisk(at('c')));
    const whole = read('c');
    const damaged = Buffer.from(whole).fill(0, 1024, 4096);
    write('c', damaged);
    await repair(onDisk(at('c')), { journal: onDisk(at('journal')) });
    expect(same(read('c'), whole)).toBe(true);
    await undoRepair(onDisk(at('c')), onDisk(at('journal')));
    expect(same(read('c'), damaged)).toBe(true);
    expect((await recover([onDisk(at('c'))], over('out'))).outcome).toBe('verified');
    expect([same(read('out'), content), names()]).toEqual([true, ['c', 'in', 'journal', 'out']]);
  });

  test('a file that is open is replaced, and its reader learns of it', async () => {
    write('out', 'old');
    const reader = await openFile(at('out'));
    expect(await reader.currentStamp()).toBe(reader.stamp);
    const c = await Specimen.of(900);
    await recover(sources(c.bytes), over('out'));
    expect([same(read('out'), c.content), names()]).toEqual([true, ['out']]);
    expect(await reader.currentStamp()).not.toBe(reader.stamp);
    await reader.close();
  });

  test('a link is kept, and what it leads to is replaced', async () => {
    write('out', 'old');
    fs.symlinkSync('out', at('link'));
    const c = await Specimen.of(900);
    await recover(sources(c.bytes), over('link'));
    expect(same(read('out'), c.content)).toBe(true);
  });

  test('the input is refused as the output, by any name', async () => {
    const { bytes } = await Specimen.of(9000);
    write('c', bytes);
    fs.symlinkSync('c', at('soft'));
    for (const name of ['c', 'soft', ...(ways.fold ? ['C'] : []), 'hard']) {
      if (name === 'hard') fs.linkSync(at('c'), at('hard'));
      const input = [onDisk(at('c'))];
      const refusal = { code: 'output-is-input' };
      await expect(recover(input, over(name))).rejects.toMatchObject(refusal);
      const pass = { keepGood: false, blockSize: 512 };
      await expect(decodeMore(input, onDisk(at(name)), pass)).rejects.toMatchObject(refusal);
    }
    expect(same(read('c'), bytes)).toBe(true);
  });

  test('a file that the shell has opened is known by its path, and told from another', async () => {
    write('c', 'a container');
    write('other', '');
    const fd = actingFs.openSync(at('c'));
    const stats = actingFs.fstatSync(fd, { bigint: true });
    actingFs.closeSync(fd);
    expect([leadsTo(at('c'), stats), leadsTo(at('other'), stats)]).toEqual([true, false]);
    const stdin = Object.assign(new MemoryFile(), { identity: identityOf(stats) });
    await expect(encode(stdin, over('c'))).rejects.toMatchObject({ code: 'output-is-input' });
  });

  test('a file that appears at the last moment is not replaced', async () => {
    const rival = (name) => act({ ...ways, rival: at(name) });
    rival('new');
    await expect(encode(new MemoryFile(), onDisk(at('new')))).rejects.toMatchObject({
      code: 'output-exists',
    });
    for (const member of [
      ['file', '0', 'x'],
      ['link', '2', 'file'],
    ]) {
      rival(member[0]);
      const { members } = await extract(await tarOf(member), onDisk(acting.root));
      expect(members[0].problem).toMatch(/already exists/);
    }
    expect(names().map((name) => `${name} ${read(name)}`)).toEqual([
      'file theirs',
      'link theirs',
      'new theirs',
    ]);
  });

  test('a writer keeps others from its own file alone', async () => {
    for (const name of ['a', 'b']) write(name, 'old');
    const writer = await editFile(at('a'));
    await expect(encode(new MemoryFile(), over('a'))).rejects.toMatchObject({ code: 'busy' });
    await encode(new MemoryFile(), over('b'));
    await writer.close();
  });

  test('two outputs that differ in case are refused only where they are one', async () => {
    const shards = encodeShards(new MemoryFile(), [over('x'), over('X')], {
      dataShards: 1,
      parityShards: 1,
    });
    expect(
      await shards.then(
        () => names().join(),
        ({ code }) => code,
      ),
    ).toBe(ways.fold ? 'bad-argument' : 'X,x');
  });

  test('a folder is protected over its old container, and extracted over its old files', async () => {
    fs.mkdirSync(at('trip/day'), { recursive: true });
    for (const name of ['a', 'b']) {
      write(`trip/${name}`, name);
      fs.linkSync(at(`trip/${name}`), at(`trip/day/${name}`));
    }
    write('trip/c', 'the old container');
    await protectFolder([onDisk(at('trip'))], over('trip/c'));
    for (let round = 0; round < 2; round++)
      expect((await extract([onDisk(at('trip/c'))], over('out'))).complete).toBe(true);
    expect(names('out/trip')).toEqual(['a', 'b', 'day', 'day/a', 'day/b']);
    expect(['a', 'b', 'day/a', 'day/b'].map((name) => read(`out/trip/${name}`)).join('')).toBe(
      'abab',
    );
  });

  test('an archive never replaces its own container', async () => {
    const [{ bytes }] = await tarOf(['a', '0', 'x'], ['c', '0', 'x']);
    write('c', bytes);
    const { members } = await extract([onDisk(at('c'))], onDisk(acting.root, { overwrite: true }));
    expect([members[1].problem, same(read('c'), bytes)]).toEqual([
      expect.stringMatching(/the input itself/),
      true,
    ]);
  });

  test('every member is extracted, whatever its name, and each new name is told', async () => {
    const stored = [
      ...['a:b', 'a_b', 'a?b', 'a\\b', 'nul.txt', 'dot.', 'dot', '...', 'caf\xe9'],
      ...['README', 'readme', 'readme-2', 'Dir/f', 'dir/f', 'DIR', 'q?/f'],
      ...['\u00e9', 'e\u0301', '\u00c9', `${'語'.repeat(100)}.txt`].map(utf8),
    ];
    const tar = await tarOf(...stored.map((name, i) => [name, '0', `file ${i}`]), [
      'Dir/link',
      '2',
      '../readme',
    ]);
    for (const overwrite of [false, true]) {
      const { members, complete } = await extract(tar, onDisk(at('out'), { overwrite }));
      const contents = [];
      for (const { path, written, renamed } of members) {
        const file = await openFile(written);
        const bytes = Buffer.alloc(file.size);
        await file.read(0, bytes).finally(() => file.close());
        contents.push(String(bytes));
        if (path !== 'café')
          expect(renamed === undefined, path).toBe(written === at(`out/${path}`));
      }
      expect([complete, contents]).toEqual([
        true,
        [...stored.keys(), stored.indexOf('readme')].map((i) => `file ${i}`),
      ]);
    }
  });

  test('the parts of an image are found from a first name in any case that the drive takes', async () => {
    const c = await Specimen.of(30_000);
    for (const [i, piece] of c.pieces(20_000).entries()) write(`disk.00${i + 1}`, piece);
    const first = onDisk(at(ways.fold ? 'DISK.001' : 'disk.001'));
    expect((await recover([first], new MemoryFile())).outcome).toBe('verified');
  });

  test('a compressed image is read through a scratch file', async () => {
    const c = await Specimen.of(30_000);
    write('disk.gz', gzipSync(c.bytes));
    expect((await recover([onDisk(at('disk.gz'))], new MemoryFile())).outcome).toBe('verified');
  });

  test('blocks are rescued, and containers recovered, into a folder that is there', async () => {
    const c = await Specimen.of(9000);
    await rescueToFolder(sources(c.bytes)[0], onDisk(acting.root), { log: at('log') });
    await recoverAll([onDisk(at(c.uid))], onDisk(acting.root));
    expect(same(read('in.bin'), c.content)).toBe(true);
  });
});

describe('staged files', () => {
  const open = (overwrite) => diskFiles.folders.openOutput(acting.root, { overwrite, inputs: [] });
  const stage = (folder, text, attributes = {}) =>
    folder.stageFile('a', attributes, (append) => append(Buffer.from(text)));
  const exists = { code: 'output-exists' };
  beforeEach(() => act({}));

  test('lie in one private folder, which goes with all that was not placed', async () => {
    const folder = await open(false);
    const [, second] = [await stage(folder, 'first'), await stage(folder, 'second')];
    const before = names();
    await expect(
      folder.stageFile('a', {}, () => Promise.reject(new Error('mine'))),
    ).rejects.toThrow(/^mine$/);
    expect(names()).toEqual(before);
    const modes = fs.readdirSync(acting.root).map((name) => fs.statSync(at(name)).mode & 0o777);
    expect(modes).toEqual([0o700]);
    await folder.placeFile(second, 'b', false);
    folder.finish();
    expect([names(), String(read('b'))]).toEqual([['b'], 'second']);
  });

  test('replace a file only if both the folder and the call allow it, and never their own', async () => {
    write('a', 'old');
    const [careful, folder] = [await open(false), await open(true)];
    await expect(careful.placeFile(await stage(careful, 'new'), 'a', true)).rejects.toMatchObject(
      exists,
    );
    const staged = await stage(folder, 'new', { mode: 0o400 });
    await expect(folder.placeFile(staged, 'a', false)).rejects.toMatchObject(exists);
    expect(String(read('a'))).toBe('old');
    await folder.placeFile(staged, 'a', true);
    await expect(folder.placeFile(await stage(folder, 'newer'), 'a', true)).rejects.toMatchObject(
      exists,
    );
    expect([String(read('a')), fs.statSync(at('a')).mode & 0o777]).toEqual(['new', 0o400]);
  });

  test('reach a subfolder on another drive, whether they are new or replace a file', async () => {
    act({ mount: at('drive') });
    fs.mkdirSync(at('drive'));
    write('drive/old', 'old');
    const stored = ['drive/new/f', 'drive/old', 'top'];
    await extract(await tarOf(...stored.map((name) => [name, '0', name])), over('.'));
    expect(stored.map((name) => String(read(name)))).toEqual(stored);
    expect(names()).toEqual(['drive', 'drive/new', ...stored]);
  });

  test('reach their folder when a clash renames it to one on another drive', async () => {
    act({ fold: upperCase, mount: at('a-2') });
    fs.mkdirSync(at('a-2'));
    await extract(await tarOf(['A/x', '0', 'first'], ['a/x', '0', 'second']), over('.'));
    expect([names(), String(read('a-2/x'))]).toEqual([['A', 'A/x', 'a-2', 'a-2/x'], 'second']);
  });

  test('lie in the deepest real folder on their path, of which an overseer is told', async () => {
    fs.mkdirSync(at('a/b'), { recursive: true });
    fs.symlinkSync('b', at('a/link'));
    const told = [];
    const { folders } = createDiskFiles((path) => told.push(path));
    const folder = await folders.openOutput(acting.root, { inputs: [] });
    for (const name of ['a/link/f', 'a/new/f', 'a/b/f', 'a/b/new/f'])
      await folder.stageFile(name, {}, async () => undefined);
    expect(told.map((path) => [dirname(path), fs.readdirSync(path).length])).toEqual([
      [at('a'), 2],
      [at('a/b'), 2],
    ]);
    folder.finish();
    expect(names()).toEqual(['a', 'a/b', 'a/link']);
  });

  test('are spread over subfolders when they are many', async () => {
    const folder = await open(false);
    for (let i = 0; i < 4100; i++) await stage(folder, `${i}`);
    const [staging] = fs.readdirSync(acting.root);
    expect(fs.readdirSync(at(staging))).toHaveLength(4097);
    await folder.placeFile(4099, 'a', false);
    folder.finish();
    expect([names(), String(read('a'))]).toEqual([['a'], '4099']);
  });
});

describe('what a killed run has left', () => {
  const noticesOf = async (job) => {
    const notices = [];
    await job({ onNotice: (sentence) => notices.push(sentence) });
    return notices;
  };
  beforeEach(() => act({}));

  test('is named with its size, in every folder that is extracted into, and stays', async () => {
    fs.mkdirSync(at('.sbx-deadbeef-00000000.partial/0'), { recursive: true });
    write('.sbx-deadbeef-00000000.partial/0/0', new Uint8Array(2048));
    write('.sbx-olderrelease.partial', 'abc');
    write('mine.partial', '');
    fs.mkdirSync(at('d'));
    write('d/a.deadbeef-00000000.replaced', 'old');
    const [before, tar] = [names(), await tarOf(['d/a', '0', 'x'], ['d/b', '0', 'x'])];
    expect(await noticesOf((task) => extract(tar, onDisk(acting.root), task))).toEqual([
      `An earlier run has left .sbx-deadbeef-00000000.partial (a folder of 2 KiB) and .sbx-olderrelease.partial (3 bytes) in ${acting.root}. They can be deleted, unless another computer is still writing them.`,
      `An earlier run has left a.deadbeef-00000000.replaced (3 bytes) in ${at('d')}. It may hold the only copy of a file that was being replaced, so do not just delete it.`,
    ]);
    expect(names()).toEqual([...before, 'd/a', 'd/b'].sort());
  });

  test('is named in five subfolders and counted in the rest, even by a run that is refused', async () => {
    const folders = [...'abcdefgh'];
    for (const folder of folders) {
      fs.mkdirSync(at(`${folder}/.sbx-deadbeef-00000000.partial`), { recursive: true });
      write(`${folder}/f`, 'old');
    }
    write('h/g.deadbeef-00000000.replaced', 'old');
    const tar = await tarOf(...folders.map((folder) => [`${folder}/f`, '0', 'x']));
    const refused = (task) => expect(extract(tar, onDisk(acting.root), task)).rejects.toThrow();
    expect(await noticesOf(refused)).toEqual([
      ...folders.slice(0, 5).map((folder) => expect.stringContaining(`in ${at(folder)}.`)),
      expect.stringContaining('g.deadbeef-00000000.replaced'),
      `An earlier run has left .sbx-….partial in 3 more folders below ${acting.root}.`,
    ]);
  });

  test('is named once by an extraction that starts over to check the hash', async () => {
    write('.sbx-0.partial', '');
    write('a', 'old');
    const tar = await tarOf(['a', '0', 'x']);
    const job = (task) => extract(tar, over('.'), { ...task, patterns: ['a'] });
    expect(await noticesOf(job)).toHaveLength(1);
  });

  test('is looked for once in each job, however many files that writes', async () => {
    for (let i = 0; i < 7; i++) write(`.sbx-${i}.partial`, '');
    const image = sources(
      (await Specimen.of(900, {}, 1)).bytes,
      (await Specimen.of(900, {}, 2)).bytes,
    );
    const listings = vi.spyOn(fs, 'readdirSync');
    const notices = await noticesOf(async (task) => {
      for (let job = 0; job < 2; job++) await recoverAll(image, onDisk(acting.root), task);
    });
    const count = listings.mock.calls.filter(([path]) => String(path) === acting.root).length;
    listings.mockRestore();
    const told = expect.stringMatching(/sbx-4.partial \(0 bytes\) and 2 more in/);
    expect([notices, count]).toEqual([[told, told], 2]);
  });

  test('does not include the files of a job that runs beside this one', async () => {
    const other = await diskFiles.create(at('other'));
    expect(await noticesOf((task) => encode(new MemoryFile(), onDisk(at('out')), task))).toEqual(
      [],
    );
    await other.discard();
  });
});

describe('new names', () => {
  const placed = async (...stored) => {
    const tar = await tarOf(...stored.map((name) => [name, '0', 'x']));
    const { members } = await extract(tar, onDisk(at('out')));
    return members.map(({ written }) => written.slice(at('out/').length));
  };
  const odd = ['a:b.txt', 'a_b.txt', 'aux', 'end. ', 'A/x', 'a/x', 'caf\xe9'];

  test('on Windows they are the nearest, and a name that is allowed keeps its place', async () => {
    act(NTFS);
    expect(await placed(...odd)).toEqual([
      'a_b-2.txt',
      'a_b.txt',
      '_aux',
      'end',
      'A/x',
      'a-2/x',
      'café',
    ]);
  });

  test('on Linux there are none', async () => {
    act({});
    expect(await placed(...odd)).toEqual([...odd.slice(0, -1), 'caf\udce9']);
  });

  test('a damaged file does not take the name of a whole one in another case', async () => {
    act(NTFS);
    const tar = craftedTar(['a', '0', 'x'.repeat(3000)], ['A.DAMAGED', '0', 'whole']);
    const { bytes } = (await Specimen.of(tar, { version: 1 })).zero(4);
    await extract(sources(bytes), onDisk(at('out')));
    expect(names('out')).toEqual(['A.DAMAGED', 'a.damaged-2']);
  });
});

describe('on Windows', () => {
  test('a folder gets modes that work elsewhere', async () => {
    act(NTFS);
    fs.mkdirSync(at('trip'));
    write('trip/a', 'a');
    const container = new MemoryFile();
    await protectFolder([onDisk(at('trip'))], container);
    act({});
    await extract([container], onDisk(at('out')));
    const modeOf = (name) => fs.statSync(at(name)).mode & 0o722;
    expect([modeOf('out/trip'), modeOf('out/trip/a')]).toEqual([0o700, 0o600]);
  });

  test('a link that cannot be made says what it takes', async () => {
    act({ ...NTFS, noSymlinks: true });
    const { members } = await extract(await tarOf(['l', '2', 'a']), over('out'));
    expect(members[0].problem).toMatch(/Developer Mode/);
  });

  test('a name from an image leads to no other drive', () => {
    act(NTFS);
    expect(diskFiles.pathBeside('disk.vmdk', 'flat.vmdk')).toBe('flat.vmdk');
    expect(diskFiles.pathBeside('disk.vmdk', 'D:secret')).toBeUndefined();
    expect(diskFiles.pathBeside('//./Q:', 'PhysicalDrive99')).toBeUndefined();
  });

  test('a folder is never moved aside for a file', async () => {
    act(NTFS);
    fs.mkdirSync(at('out/a'), { recursive: true });
    write('out/a/mine', 'mine');
    const { members } = await extract(await tarOf(['a', '0', 'x']), over('out'));
    expect([members[0].problem, names('out')]).toEqual([
      expect.stringMatching(/it is a folder/),
      ['a', 'a/mine'],
    ]);
  });

  test('a file that is never let go of leaves the old one in place', async () => {
    act({ ...NTFS, stuck: /partial$/ });
    write('out', 'old');
    const run = withoutWaits(() => encode(new MemoryFile(), over('out')));
    await expect(run).rejects.toThrow(/another program is using it/);
    expect([String(read('out')), names()]).toEqual(['old', ['out']]);
  });

  test('an old file that cannot be put back is named', async () => {
    act({ ...NTFS, stuck: /(partial|replaced)$/ });
    write('out', 'old');
    const { message } = await withoutWaits(() => encode(new MemoryFile(), over('out'))).catch(
      (error) => error,
    );
    expect([message.endsWith(`${at(names()[0])}.`), String(read(names()[0]))]).toEqual([
      true,
      'old',
    ]);
  });

  test('finished work does not fail because a file of its own cannot be removed', async () => {
    act({ ...NTFS, noRemoving: true });
    const c = (await Specimen.of(9000)).zero(3);
    write('c', c.bytes);
    await withoutWaits(() => recover(sources(c.bytes), onDisk(at('out'))));
    await withoutWaits(() => repair(onDisk(at('c'))));
    expect([same(read('out'), c.content), same(read('c'), c.original)]).toEqual([true, true]);
  });

  test.each(['UNKNOWN', 'ETIMEDOUT'])('a sector that fails with %s is a bad one', async (code) => {
    const c = await Specimen.of(60_000);
    write('c', c.bytes);
    const bad = { path: at('c'), code, ranges: [[8192, 8704]] };
    act({ ...NTFS, bad });
    expect((await recover([onDisk(at('c'))], new MemoryFile())).outcome).toBe('verified');
    // Elsewhere it is a network that has failed.
    act({ bad });
    await expect(recover([onDisk(at('c'))], new MemoryFile())).rejects.toMatchObject({
      code: 'io',
    });
  });

  test('a drive that is pulled out is no run of bad sectors', async () => {
    act(NTFS);
    write('c', (await Specimen.of(9000)).bytes);
    const file = await openFile(at('c'));
    act({ ...NTFS, isGone: true });
    await expect(recover([file], new MemoryFile())).rejects.toMatchObject({ code: 'io' });
    await file.close();
  });
});

test('a flush that fails is a failure, unless the drive has none', async () => {
  act({ noFlush: 'EIO' });
  await expect(encode(new MemoryFile(), onDisk(at('out')))).rejects.toThrow(/input\/output error/);
  expect(names()).toEqual([]);
});

describe.each([
  ['linux', 'sdz', 512, undefined, 'EIO', 'EACCES', /sudo/],
  ['macos', 'rdisk9', 512, undefined, 'EIO', 'EPERM', /Full Disk Access/],
  ['macos', 'rdisk9', 4096, undefined, 'EIO', 'EBUSY', /unmountDisk/],
  ['windows', '\\\\.\\PhysicalDrive99', 512, 'UNKNOWN', 'UNKNOWN', 'EPERM', /administrator/],
  ['windows', '\\\\.\\Q:', 4096, 'EINVAL', 'ETIMEDOUT', 'EPERM', /administrator/],
])(
  'a raw drive on %s, %s, with sectors of %i bytes',
  (on, name, sector, pastTheEnd, code, denied, advice) => {
    const path = () => (on === 'windows' ? name : at(name));
    function drive(bytes, ranges = [], more = {}) {
      write('image', bytes);
      const image = at('image');
      act({
        on,
        drive: { path: path(), image, sector, pastTheEnd, ...more },
        bad: { path: image, code, ranges },
        noFlush: 'ENOTSUP',
      });
    }
    const padded = (bytes, before) => {
      const image = new Uint8Array(Math.ceil((before + bytes.length) / sector) * sector);
      image.set(bytes, before);
      return image;
    };

    test('has its size, though the sectors that are tried are bad', async () => {
      const bad = [0, 1, 3, 7, 15, 16, 17, 31].map((index) => [
        index * sector,
        (index + 1) * sector,
      ]);
      for (const sectors of [33, 64, 77]) {
        drive(new Uint8Array(sectors * sector), bad);
        const file = await openFile(path());
        expect(file.size).toBe(sectors * sector);
        await file.close();
      }
    });

    test('gives a container that lies at an odd offset, past a bad sector', async () => {
      const c = await Specimen.of(200_000);
      drive(padded(c.bytes, 777), [[16_384, 16_385]]);
      await recover([onDisk(path())], onDisk(at('out')));
      expect(same(read('out'), c.content)).toBe(true);
    });

    test('is repaired in place, in blocks smaller than a sector', async () => {
      const c = (await Specimen.of(9000, { version: 18 })).zero(5, 2).zero(9);
      drive(padded(c.bytes, 0));
      await repair(onDisk(path()));
      expect(same(read('image'), padded(c.original, 0))).toBe(true);
    });

    test('takes writes that share a sector, and none past its end', async () => {
      drive(new Uint8Array(2 * sector).fill(9));
      const file = await editFile(path());
      await Promise.all([
        file.write(sector - 1, Uint8Array.of(1, 2)),
        file.write(sector + 1, Uint8Array.of(3)),
      ]);
      await expect(file.write(2 * sector - 1, Uint8Array.of(1, 2))).rejects.toThrow(/full/);
      await file.close();
      expect([...read('image').subarray(sector - 2, sector + 3), read('image').at(-1)]).toEqual([
        9, 1, 2, 3, 9, 9,
      ]);
    });

    test('is never replaced', async () => {
      drive(new Uint8Array(sector));
      const output = onDisk(path(), { overwrite: true });
      await expect(encode(new MemoryFile(), output)).rejects.toThrow(/never replaced/);
    });

    test('says how to get the right to it', async () => {
      drive(new Uint8Array(sector), [], { denied });
      await expect(openFile(path())).rejects.toThrow(advice);
    });

    test('is not called empty if nothing of it can be read', async () => {
      drive(new Uint8Array(sector), [[0, Infinity]]);
      await expect(openFile(path())).rejects.toThrow(/input\/output error/);
    });
  },
);

test('wildcards', async () => {
  for (const folder of ['d1', 'd2', 'd3']) fs.mkdirSync(at(folder));
  for (const name of ['b.sbx', 'a [1].sbx', 'C.SBX', '._b.sbx', 'asbx', 'd1/f', 'd3/f', 'd?'])
    write(name, '');
  const matches = async (pattern) =>
    (await expandWildcards(at(pattern))).map((path) => path.slice(at('/').length));
  act({});
  expect(await matches('*.sbx')).toEqual(['a [1].sbx', 'b.sbx']);
  expect(await matches('? [1].*')).toEqual(['a [1].sbx']);
  expect(await matches('d*/f')).toEqual(['d1/f', 'd3/f']);
  expect([await matches('d?'), await matches('*.none')]).toEqual([['d?'], ['*.none']]);
  act(NTFS);
  expect(await matches('*.sbx')).toEqual(['C.SBX', 'a [1].sbx', 'b.sbx']);
});

test('an extracted file replaces another only once it is on the drive', async () => {
  const tar = await tarOf(['a', '0', 'new']);
  fs.mkdirSync(at('out'));
  write('out/a', 'old');
  act({ noFlush: 'EIO' });
  await expect(extract(tar, over('out'))).rejects.toThrow(/input\/output error/);
  expect([names('out'), String(read('out/a'))]).toEqual([['a'], 'old']);
  act({ noFlush: 'EINVAL' });
  await extract(tar, over('out'));
  expect(String(read('out/a'))).toBe('new');
});

test('a file whose closing fails does not stay locked', async () => {
  act({});
  write('a', 'bytes');
  const file = await diskFiles.edit(at('a'));
  act({ failedClose: 'EIO' });
  await expect(file.close()).rejects.toThrow();
  act({});
  await (await diskFiles.edit(at('a'))).close();
});
