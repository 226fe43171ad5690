/** Files out of tar and zip content: what is listed, what is written, and what never is. */
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { Zip, ZipDeflate, zipSync } from 'fflate';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { extract, list, MemoryFile, protectFolder } from '../../core';
import { onDisk } from '../../core/node';
import { runs, seed } from '../helpers/arbitraries';
import { recovered, same, sources, Specimen } from '../helpers/containers';
import { concat, seeded } from '../helpers/random';
import { craftedTar } from '../helpers/tar';

let root;
beforeEach(() => void (root = fs.mkdtempSync(join(tmpdir(), 'sbx-archive-'))));
afterEach(() => fs.rmSync(root, { recursive: true, force: true }));
const at = (...names) => join(root, ...names);
const text = (string) => new TextEncoder().encode(string);

function writeTree(files) {
  fs.rmSync(at('trip'), { recursive: true, force: true });
  for (const [name, bytes] of Object.entries(files)) {
    fs.mkdirSync(dirname(at(name)), { recursive: true });
    fs.writeFileSync(at(name), bytes);
  }
}

async function ourTar(options) {
  const sink = new MemoryFile();
  const report = await protectFolder([onDisk(at('trip'))], sink, options);
  return { ...report, container: sink.bytes, tar: (await recovered(sink.bytes)).bytes };
}

const systemTar = (format) =>
  new Uint8Array(
    execFileSync('tar', ['cf', '-', `--format=${format}`, '--sort=name', '-C', root, 'trip']),
  );

function streamedZip(files) {
  const pieces = [];
  const zip = new Zip((_, piece) => pieces.push(piece));
  for (const [name, bytes] of Object.entries(files)) {
    const file = new ZipDeflate(name);
    zip.add(file);
    file.push(bytes, true);
  }
  zip.end();
  return concat(...pieces);
}

const WRITERS = {
  'our tar': async () => (await ourTar()).tar,
  'GNU tar': () => systemTar('gnu'),
  'pax tar': () => systemTar('pax'),
  zip: (files) => zipSync(files, { level: 0 }),
  'streamed zip': streamedZip,
};

/** A container without parity, less the blocks that carry these ranges of its content. */
async function losing(content, ...ranges) {
  const c = await Specimen.of(content, { version: 1 });
  for (const [from, to] of ranges)
    c.zero(1 + Math.floor(from / 496), Math.ceil(to / 496) - Math.floor(from / 496));
  return sources(c.bytes);
}

function extracted(containers, options = {}) {
  if (!options.keep) fs.rmSync(at('out'), { recursive: true, force: true });
  return extract(containers, onDisk(at('out'), options), options);
}

const written = () =>
  fs
    .readdirSync(at('out'), { recursive: true })
    .filter((name) => !fs.lstatSync(at('out', name)).isDirectory())
    .sort();
const offsetOf = (content, needle) => Buffer.from(content).indexOf(needle);

describe('a folder', () => {
  const latin1 = (folder) =>
    Buffer.concat([Buffer.from(at(folder, 'caf')), Buffer.alloc(120, 0xe9)]);
  function describeTree(folder) {
    const format = '%P %y %m %n %l %Ts\\n';
    return String(execFileSync('find', [at(folder), '-printf', format], { encoding: 'latin1' }))
      .split('\n')
      .sort();
  }

  test('keeps dates, modes, empty folders, links, and long or odd names, for us and for tar', async () => {
    writeTree({
      [`trip/${'long'.repeat(50)}`]: 'a',
      'trip/日本/語.txt': 'b',
      'trip/empty file': '',
    });
    fs.writeFileSync(latin1('trip'), 'c', { mode: 0o600 });
    fs.mkdirSync(at('trip/empty'), { mode: 0o700 });
    fs.symlinkSync('long'.repeat(50), at('trip/link'));
    fs.linkSync(at('trip/日本/語.txt'), at('trip/hard'));
    for (const name of ['trip/hard', 'trip/日本', 'trip']) fs.utimesSync(at(name), 1e9, 1e9);
    const { container, tar, files, problems } = await ourTar();
    expect([files, problems]).toEqual([6, []]);

    const report = await extracted(sources(container));
    expect(report).toMatchObject({
      summary: 'All 6 files are whole',
      complete: true,
      verified: true,
    });
    fs.mkdirSync(at('by-tar'));
    execFileSync('tar', ['xf', '-', '-C', at('by-tar')], {
      input: tar,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    for (const folder of ['out/trip', 'by-tar/trip']) {
      expect(describeTree(folder)).toEqual(describeTree('trip'));
      expect(String(fs.readFileSync(latin1(folder)))).toBe('c');
    }
  });

  test('names what vanishes or changes meanwhile, and a torn file is never whole', async () => {
    writeTree({ 'trip/a': new Uint8Array(20e6), 'trip/b': 'b', 'trip/c': 'c', 'trip/d': 'd' });
    execFileSync('mkfifo', [at('trip/pipe')]);
    let isDone = false;
    const onProgress = () => {
      if (isDone) return;
      isDone = true;
      fs.truncateSync(at('trip/a'), 19e6);
      fs.rmSync(at('trip/b'));
      fs.writeFileSync(at('trip/c'), 'newer');
    };
    const { container, problems } = await ourTar({ onProgress });
    expect(problems.map(({ path }) => path).sort()).toEqual([
      'trip/a',
      'trip/b',
      'trip/c',
      'trip/pipe',
    ]);
    expect((await extracted(sources(container))).unlisted).toEqual([]);
    expect(written()).toEqual(['trip/a.damaged', 'trip/c', 'trip/d']);
  });

  test('a hard link keeps its own bytes when the first name is given to a new file meanwhile', async () => {
    writeTree({ 'trip/a': new Uint8Array(20e6), 'trip/b': 'old', newer: 'newer' });
    fs.linkSync(at('trip/b'), at('trip/c'));
    const onProgress = () => fs.existsSync(at('newer')) && fs.renameSync(at('newer'), at('trip/b'));
    await extracted(sources((await ourTar({ onProgress })).container));
    const texts = ['b', 'c'].map((name) => String(fs.readFileSync(at('out/trip', name))));
    expect(texts).toEqual(['newer', 'old']);
  });

  test('gets a private container if a file is private, and leaves out its own old container', async () => {
    writeTree({ 'trip/secret': 's', 'trip/old.ecsbx': 'old' });
    fs.chmodSync(at('trip/secret'), 0o600);
    const output = onDisk(at('trip/old.ecsbx'), { overwrite: true });
    expect((await protectFolder([onDisk(at('trip'))], output)).files).toBe(1);
    expect(fs.statSync(output.path).mode & 0o077).toBe(0);
    await expect(protectFolder([output], output)).rejects.toMatchObject({
      code: 'output-is-input',
    });
  });
});

test('under any loss, no wrong file has its own name, and every file that was not hit comes back', async () => {
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...Object.keys(WRITERS)), seed, async (writer, s) => {
      const { below, bytes } = seeded(s);
      const files = {};
      for (let i = 0; i < 12; i++)
        files[`trip/${i}-${'n'.repeat(below(4) ? 5 : 120)}.bin`] = bytes(20 + below(4000));
      writeTree(files);
      const content = await WRITERS[writer](files);
      const starts = [
        below(2) * below(content.length),
        below(content.length),
        content.length - 1 - below(9000),
      ];
      const holes = starts.slice(0, 1 + below(3)).map((start) => [start, start + 1 + below(2500)]);
      const report = await extracted(await losing(content, ...holes));

      const own = written().filter((name) => !name.includes('.damaged'));
      for (const name of own)
        expect(same(fs.readFileSync(at('out', name)), files[name] ?? text('none'))).toBe(true);
      for (const [name, data] of Object.entries(files)) {
        // Headers lie within 2 KiB before the data, and a hole takes whole blocks.
        const start = offsetOf(content, data.subarray(0, 20));
        const isClear = holes.every(
          ([from, to]) => to + 496 < start - 2048 || from - 496 > start + data.length + 30,
        );
        if (start >= 0 && isClear) expect(own).toContain(name);
      }
      const named = report.members.map(({ path }) => path);
      if (Object.keys(files).some((name) => !named.includes(name)))
        expect(report.complete).toBe(false);
      if (report.members.filter(({ type }) => type === 'file').length < 12)
        expect(report.unlisted).not.toEqual([]);
    }),
    runs(150),
  );
});

describe.each(Object.keys(WRITERS))('%s', (writer) => {
  const random = seeded(1);
  const [a, b, c] = [1, 2, 3].map(() => random.bytes(5000));

  test('says which files are whole, damaged and lost, and a second copy mends them', async () => {
    const files = { 'trip/a': a, 'trip/b.jpg': b, 'trip/c': c };
    writeTree(files);
    const content = await WRITERS[writer](files);
    const hit = offsetOf(content, b.subarray(2000, 2020));
    const first = await losing(content, [hit, hit + 1]);
    const { members, summary, unlisted } = await list(first);
    expect([summary, unlisted]).toEqual(['2 of 3 files are whole', []]);
    expect(members.at(-2)).toMatchObject({ path: 'trip/b.jpg', size: 5000, state: 'damaged' });
    expect((await extracted(first)).members.at(-2).written).toBe(at('out/trip/b.damaged.jpg'));
    expect(written()).toEqual(['trip/a', 'trip/b.damaged.jpg', 'trip/c']);
    expect((await list([...first, ...(await losing(content, [0, 1]))])).summary).toBe(
      'All 3 files are whole',
    );
  });

  test('does not take the files of an archive within it for its own', async () => {
    const older = { 'trip/a': b, 'trip/ghost': c };
    writeTree(older);
    const inner = await WRITERS[writer.replace('streamed ', '')](older);
    const files = {
      'trip/a': a,
      'trip/backup': concat(new Uint8Array(2048).fill(7), inner),
      'trip/c': c,
    };
    writeTree(files);
    const content = await WRITERS[writer.replace('streamed ', '')](files);
    const header = offsetOf(content, 'trip/backup');
    const end = content.length - (writer.includes('zip') ? 250 : 1);
    const { unlisted } = await extracted(
      await losing(content, [header, header + 1], [end, content.length]),
    );
    expect(written().filter((name) => !name.includes('.damaged') && name !== 'trip/c')).toEqual(
      fs.existsSync(at('out/trip/a')) ? ['trip/a'] : [],
    );
    if (fs.existsSync(at('out/trip/a')))
      expect(same(fs.readFileSync(at('out/trip/a')), a)).toBe(true);
    expect(unlisted).not.toEqual([]);
  });
});

test('a file that is all in a hole is lost, and is not written', async () => {
  const content = zipSync(
    { a: seeded(1).bytes(3000), b: seeded(2).bytes(900), c: seeded(3).bytes(3000) },
    { level: 0 },
  );
  const { members } = await extracted(await losing(content, [3000, 4100]));
  expect(members[1]).toMatchObject({ path: 'b', state: 'lost', written: null });
});

test('a zip member that fails its own CRC-32 is damaged, though the container is healthy', async () => {
  const content = zipSync({ a: text('some words') }, { level: 0 });
  content[offsetOf(content, 'words')] ^= 1;
  expect((await extracted(await losing(content))).members[0].problem).toMatch(/CRC-32/);
  expect(written()).toEqual(['a.damaged']);
});

test('one file is taken out without reading the others', async () => {
  writeTree(
    Object.fromEntries([1, 2, 3, 4].map((i) => [`trip/${i} [x].bin`, new Uint8Array(3e6).fill(i)])),
  );
  const [file] = sources((await ourTar()).container);
  let bytesRead = 0;
  const read = file.read.bind(file);
  file.read = (position, into) => ((bytesRead += into.length), read(position, into));
  expect((await extracted([file], { patterns: ['trip/3 [x].bin'] })).complete).toBe(true);
  expect([written(), bytesRead < file.size / 2]).toEqual([['trip/3 [x].bin'], true]);
  expect((await extracted([file], { patterns: ['[12]*.bin'] })).members).toHaveLength(2);
  await expect(extracted([file], { patterns: ['/3 [x].bin', '/trip/*', '*.jpg'] })).rejects.toThrow(
    /No file matches/,
  );
});

describe('nothing leaves the folder, or is replaced unasked', () => {
  test('not by a name, nor by a link, nor by a chain of links', async () => {
    const tar = craftedTar(
      ['../up', '0', 'x'],
      ['/rooted', '0', 'x'],
      ['abs', '2', root],
      ['abs/through', '0', 'x'],
      ['d/out', '2', '../..'],
      ['d/here', '2', '..'],
      ['chain', '2', 'd/here/..'],
      ['hard', '1', '../victim'],
    );
    fs.writeFileSync(at('victim'), 'mine');
    const { members, complete } = await extracted(await losing(tar));
    const kept = members.filter((member) => member.written).map(({ path }) => path);
    expect([kept, complete]).toEqual([['rooted', 'abs/through', 'd/here'], false]);
    expect(fs.readdirSync(root).sort()).toEqual(['out', 'victim']);
    expect(fs.statSync(at('out/rooted')).mode & 0o4000).toBe(0);
  });

  test('not through a link that is there already, even with overwrite', async () => {
    for (const folder of ['out', 'elsewhere']) fs.mkdirSync(at(folder));
    fs.writeFileSync(at('elsewhere/f'), 'mine');
    fs.symlinkSync(at('elsewhere'), at('out/d'));
    fs.symlinkSync(at('elsewhere/f'), at('out/g'));
    const containers = await losing(craftedTar(['d/f', '0', 'x'], ['g', '0', 'x']));
    const { members } = await extracted(containers, { keep: true, overwrite: true });
    expect(members.map((member) => member.written)).toEqual([null, at('out/g')]);
    expect(String(fs.readFileSync(at('elsewhere/f')))).toBe('mine');
  });

  test('a file that exists stops it before any is written, and the container is never replaced', async () => {
    const [container] = await losing(craftedTar(['a', '0', 'x'], ['c', '0', 'x']));
    fs.mkdirSync(at('out'));
    fs.writeFileSync(at('out/c'), container.bytes);
    await expect(extracted([container], { keep: true })).rejects.toMatchObject({
      code: 'output-exists',
    });
    expect(written()).toEqual(['c']);
    await extracted([onDisk(at('out/c'))], { keep: true, overwrite: true });
    expect(same(fs.readFileSync(at('out/c')), container.bytes)).toBe(true);
  });

  test('of two members with one name, the later counts', async () => {
    await extracted(await losing(craftedTar(['a', '0', 'old'], ['./a', '0', 'new'])));
    expect(String(fs.readFileSync(at('out/a')))).toBe('new');
  });

  test('hard links share their bytes even if their first name is not written', async () => {
    await extracted(
      await losing(
        craftedTar(['../x', '0', 'x'], ['a', '1', '../x'], ['b', '1', 'a'], ['c', '1', '../x']),
      ),
    );
    expect(written().map((name) => fs.statSync(at('out', name)).nlink)).toEqual([3, 3, 3]);
  });

  test('hard links to a damaged file count toward the limit, since each is a copy', async () => {
    const links = Array.from({ length: 3000 }, (_, i) => [`link${i}`, '1', 'big']);
    const content = craftedTar(['big', '0', 'x'.repeat(1e6)], ...links);
    await expect(extracted(await losing(content, [5000, 5001]))).rejects.toMatchObject({
      code: 'past-limit',
    });
  });

  test('an expansion past the limit is refused before anything is written', async () => {
    const content = zipSync({ a: new Uint8Array(99) });
    new DataView(content.buffer).setUint32(offsetOf(content, 'PK\x01\x02') + 24, 2 ** 31, true);
    await expect(extracted(await losing(content))).rejects.toMatchObject({ code: 'past-limit' });
    expect(fs.existsSync(at('out'))).toBe(false);
  });
});

describe('into a folder that holds files already', () => {
  const [a, b] = ['a', 'b'].map((letter) => letter.repeat(3000));
  const tar = craftedTar(['d/a', '0', a], ['d/b', '0', b]);
  const isRoot = process.getuid?.() === 0;
  const textOf = (name) => String(fs.readFileSync(at('out', name)));
  beforeEach(() => void fs.mkdirSync(at('out/d'), { recursive: true }));

  /** A block of `d/a` is from an older encoding, which only the hash shows. */
  async function withStaleBlock() {
    const older = Uint8Array.from(tar).fill(0x78, 1500, 1510);
    const [now, then] = await Promise.all(
      [tar, older].map((it) => Specimen.of(it, { version: 1 })),
    );
    now.bytes.set(then.bytes.subarray(512), 512);
    return sources(now.bytes);
  }

  test.each([{}, { overwrite: true }, { patterns: ['a'] }, { patterns: ['a'], overwrite: true }])(
    'bytes that fail the hash go beside a file, with %j',
    async (options) => {
      fs.writeFileSync(at('out/d/a'), a);
      const { members, complete } = await extracted(await withStaleBlock(), {
        keep: true,
        ...options,
      });
      expect([members[0].written, complete]).toEqual([at('out/d/a.damaged'), false]);
      expect([textOf('d/a'), textOf('d/a.damaged').length]).toEqual([a, a.length]);
    },
  );

  test('a member that fails its CRC-32 goes beside a file', async () => {
    fs.writeFileSync(at('out/a'), 'mine');
    const content = zipSync({ a: text('some words') }, { level: 0 });
    await expect(extracted(await losing(content), { keep: true })).rejects.toThrow(/already/);
    content[offsetOf(content, 'words')] ^= 1;
    await extracted(await losing(content), { keep: true });
    expect([written(), textOf('a')]).toEqual([['a', 'a.damaged'], 'mine']);
  });

  test('a single file is checked by the hash only if it replaces another', async () => {
    const options = { keep: true, overwrite: true, patterns: ['a'] };
    expect((await extracted(await losing(tar), options)).verified).toBe(false);
    fs.writeFileSync(at('out/d/a'), 'old');
    expect((await extracted(await losing(tar), options)).verified).toBe(true);
    expect([written(), textOf('d/a')]).toEqual([['d/a'], a]);
  });

  test('nothing is staged for a job that is about to be refused', async () => {
    fs.writeFileSync(at('out/d/a'), 'mine');
    fs.utimesSync(at('out/d'), 1e9, 1e9);
    await expect(extracted(await losing(tar), { keep: true })).rejects.toThrow(/already/);
    expect(fs.statSync(at('out/d')).mtimeMs).toBe(1e12);
  });

  test.runIf(isRoot)('files take the group of a set-group-ID subfolder', async () => {
    fs.chownSync(at('out/d'), 0, 50);
    fs.chmodSync(at('out/d'), 0o2775);
    await extracted(await losing(craftedTar(['d/a', '0', a], ['d/new/b', '0', b])), { keep: true });
    expect(written().map((name) => fs.statSync(at('out', name)).gid)).toEqual([50, 50]);
  });

  test('a folder that is read-only stops only the files that go right into it', async () => {
    const containers = await losing(craftedTar(['top', '0', 'x'], ['d/a', '0', a]));
    fs.chmodSync(root, 0o755);
    fs.chmodSync(at('out/d'), 0o777);
    fs.chmodSync(at('out'), 0o555);
    if (isRoot) process.seteuid(65534);
    const { members } = await extracted(containers, { keep: true }).finally(() => {
      if (isRoot) process.seteuid(0);
      fs.chmodSync(at('out'), 0o755);
    });
    expect(members[0].problem).toMatch(/out\/top: permission was denied/);
    expect(written()).toEqual(['d/a']);
  });
});

test('the zeros of a file become holes, at its end too', async () => {
  const image = new Uint8Array(6e6).fill(7, 3e6, 3e6 + 10);
  writeTree({ 'trip/disk.img': image });
  fs.utimesSync(at('trip/disk.img'), 1e9, 1e9);
  await extracted(sources((await ourTar()).container));
  const { blocks, mtimeMs } = fs.statSync(at('out/trip/disk.img'));
  expect([blocks * 512 < 1e6, mtimeMs]).toEqual([true, 1e12]);
  expect(same(fs.readFileSync(at('out/trip/disk.img')), image)).toBe(true);
});

test('a private folder stays private when it comes after its files', async () => {
  writeTree({ 'trip/a': 'a' });
  fs.chmodSync(at('trip'), 0o700);
  const tar = execFileSync('tar', ['cf', '-', '--no-recursion', '-C', root, 'trip/a', 'trip']);
  await extracted(await losing(new Uint8Array(tar)));
  expect(fs.statSync(at('out/trip')).mode & 0o777).toBe(0o700);
});

describe("in another writer's tar, a member whose first header is lost is not whole", () => {
  /** Loses the header that `needle` follows, and keeps the member's own. */
  async function statesWithout(tar, needle) {
    const body = offsetOf(tar, needle);
    const { members } = await list(await losing(tar, [body - 512, body + 1]));
    return Object.fromEntries(members.map(({ path, state }) => [path, state]));
  }

  test('if that held its size, as for a file of 8 GiB or more', async () => {
    writeTree({ 'trip/a': 'a', 'trip/big': '' });
    const options = ['--format=pax', '--pax-option=size:=9000', '-C', root, 'trip/big'];
    const headers = execFileSync('tar', ['cf', '-', ...options]).subarray(0, 3 * 512);
    const first = systemTar('gnu').subarray(0, 3 * 512);
    const tar = concat(first, headers, seeded(1).bytes(9216), new Uint8Array(1024));
    expect(await statesWithout(tar, 'size=9000')).toMatchObject({ 'trip/big': 'damaged' });
  });

  test('if that held the target of a link with a long name', async () => {
    const name = `trip/${'n'.repeat(120)}`;
    writeTree({ 'trip/a': 'a' });
    fs.symlinkSync('t'.repeat(120), at(name));
    expect(await statesWithout(systemTar('gnu'), 't'.repeat(120))).toMatchObject({
      [name]: 'damaged',
    });
  });
});

test('a damaged file with a long name that is not ASCII keeps all of it', async () => {
  const stem = '語'.repeat(50);
  const content = zipSync({ [`${stem}.txt`]: seeded(1).bytes(5000) }, { level: 0 });
  await extracted(await losing(content, [2000, 2001]));
  expect(written()).toEqual([`${stem}.damaged.txt`]);
});

test('other content is said to be no archive', async () => {
  await expect(list(await losing(seeded(1).bytes(9000)))).rejects.toMatchObject({
    code: 'not-an-archive',
  });
});
