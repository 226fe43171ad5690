/** The editor's worker on a real disk, without VS Code. */
import {
  linkSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, onTestFinished, test } from 'vitest';
import { createDiskFiles, diskFiles } from '../../core/io/node/files';
import { runJob } from '../../core/jobs/runner/run';
import { fileJobs } from '../../extension/worker/file-jobs';
import { Peer } from '../../extension/rpc';
import { sessionService } from '../../extension/worker/session-service';
import { virtualFiles } from '../../extension/worker/virtual-files';
import { fixture, inspected, same, Specimen } from '../helpers/containers';
import { concat } from '../helpers/random';
import { damagePastParity, protectedTrip } from '../helpers/trip';

let folder;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'sbx-session-'))));
afterEach(() => rmSync(folder, { recursive: true }));

const path = (name) => join(folder, name);
const read = (name) => readFileSync(path(name));
const output = (name, overwrite = false) => ({ path: path(name), overwrite });

/** A session as an editor has it. `statuses` gets all that the page would be told. */
async function open(name, bytes, files = diskFiles) {
  if (bytes) writeFileSync(path(name), bytes);
  const statuses = [];
  const service = sessionService(files, {
    status: (status) => statuses.push(status),
    progress: () => undefined,
  });
  service.open({ paths: [path(name)], shownAs: name });
  onTestFinished(() => service.close());
  const settled = () => service.settledStatus('verified', {});
  return { ...service, statuses, settled, first: await settled() };
}

async function openImage() {
  const a = await Specimen.of(5000, { fileName: 'a' }, 1);
  const b = await Specimen.of(7000, { fileName: 'b' }, 2);
  const session = await open('disk.img', concat(a.bytes, b.bytes));
  const [idA, idB] = session.first.containers.map(({ id }) => id);
  return { a, b, idA, idB, session };
}

test('a job works on the container that it names, whichever is chosen', async () => {
  const { a, b, idA, idB, session } = await openImage();
  const contents = await Promise.all(
    [idA, idB].map((container) => session.readContent({ container, args: 1e6 }, {})),
  );
  expect([same(contents[0], a.content), same(contents[1], b.content)]).toEqual([true, true]);
  expect((await session.settled()).chosen).toBe(0);

  session.chooseContainer(1);
  await session.recover({ container: idA, args: output('out') }, {});
  expect(same(read('out'), a.content)).toBe(true);
  await session.update({ container: idA, args: { fileName: 'renamed' } }, {});
  const { containers, chosen } = await session.settled();
  expect([containers.map(({ name }) => name), chosen]).toEqual([['renamed', 'b'], 1]);
});

test("a job takes no other container's hints, and no stand-in for one that is gone", async () => {
  const { b, idA, idB, session } = await openImage();
  await session.choose({ container: idB, args: { burst: 3 } }, {});
  const level = async (container) => (await session.describe({ container }, {})).report.burst.level;
  expect([await level(idA), await level(idB)]).toEqual([12, 3]);

  writeFileSync(path('disk.img'), b.bytes);
  await expect(session.recover({ container: idA, args: output('out') }, {})).rejects.toThrow(
    /not in the file any more/,
  );
});

const everyRow = { filter: { text: '', onlyDamaged: false }, start: 0, count: 9 };

test('every container of an image gets its hash checked, chosen or not', async () => {
  const a = await Specimen.of(5000, { fileName: 'a' }, 1);
  const forged = (await Specimen.of(5000, { fileName: 'B', version: 1 }, 2)).forge(3);
  const session = await open('disk.img', concat(a.bytes, forged.bytes));
  await expect.poll(() => session.statuses.at(-1).uncheckedCount).toBe(0);
  const { length } = a.bytes;
  expect(session.containerRows(everyRow).rows).toMatchObject([
    { outcome: 'verified', addresses: [0, length] },
    { outcome: 'partial', verdict: 'damaged', addresses: [length, length + forged.bytes.length] },
  ]);
  for (const filter of [
    { text: '', onlyDamaged: true },
    { text: forged.uid.toLowerCase(), onlyDamaged: false },
  ]) {
    const { rows, chosenAt } = session.containerRows({ ...everyRow, filter });
    expect([rows.map(({ name }) => name), chosenAt]).toEqual([['B'], undefined]);
  }
});

test('what another container in the image makes good is not called lost', async () => {
  const a = (await Specimen.of(9000, { version: 1 })).zero(3);
  const other = await Specimen.of(a.content, { version: 2 }, 2);
  const { first } = await open('disk.img', concat(a.bytes, other.bytes));
  expect(first.headline).toMatch(/the chosen one can be recovered whole/);
});

async function openTwoCopies() {
  const [a, b] = [
    (await Specimen.of(60_000)).zero(30, 60),
    (await Specimen.of(60_000)).noise(100, 45),
  ];
  writeFileSync(path('b.ecsbx'), b.bytes);
  const session = await open('a.ecsbx', a.bytes);
  expect(session.first.headline).toMatch(/^Damaged/);
  await session.addCopies([path('b.ecsbx')]);
  return { a, b, session, status: await session.settled() };
}

test('an added copy counts in the verdict and the map, until it is removed', async () => {
  const { a, session, status } = await openTwoCopies();
  expect(status).toMatchObject({
    headline: '2 sources together: the content can be recovered whole, and matches its hash',
    isImage: false,
    hasOtherData: false,
  });
  expect(status.report.blocks.misplaced).toBe(0);
  const { owners } = session.setCells({ firstSet: 0, count: a.sets });
  const giverOf = (slot) => owners[a.layout.sequenceAt(slot) - 1];
  expect([giverOf(50), giverOf(120)]).toEqual([2, 1]);
  const given = status.sources.map(({ blocksGiven }) => blocksGiven);
  expect(given[0] + given[1]).toBe(status.report.blocks.expected);
  expect(given[1]).toBeGreaterThanOrEqual(60);
  expect((await session.locate({ kind: 'address', value: 50 * 512 })).state).toBe(
    'Zeroed; valid elsewhere',
  );

  session.removeCopy(path('b.ecsbx'));
  expect(await session.settled()).toMatchObject({ headline: session.first.headline, sources: [] });
});

test('jobs read all the copies, and write to none', async () => {
  const { a, b, session } = await openTwoCopies();
  await session.recover({ args: output('out') }, {});
  await session.repairCopy({ args: output('whole') }, {});
  await session.exportReport({ args: [output('report.json')] }, {});
  expect(same(read('out'), a.content) && same(read('whole'), a.original)).toBe(true);
  expect(same(await session.readContent({ args: 1e6 }, {}), a.content)).toBe(true);
  expect(JSON.parse(read('report.json')).sources).toHaveLength(2);

  expect((await session.previewRepair({}, {})).refusal).toMatch(/^Several sources/);
  await expect(session.repair({ args: path('journal') }, {})).rejects.toThrow(/^Several sources/);
  await expect(session.update({ args: { fileName: 'x' } }, {})).rejects.toThrow(/^Several sources/);
  await expect(session.recover({ args: output('b.ecsbx', true) }, {})).rejects.toThrow(/b\.ecsbx/);
  expect(same(read('a.ecsbx'), a.bytes) && same(read('b.ecsbx'), b.bytes)).toBe(true);
});

test('Extract takes what a file has lost from a disk image that was added', async () => {
  const whole = await protectedTrip();
  const hit = await damagePastParity(whole.slice());
  const [front, back] = [whole.subarray(0, 512 * 5000), whole.subarray(512 * 5000, 512 * 9000)];
  writeFileSync(path('disk.img'), concat(new Uint8Array(4096), back, new Uint8Array(4096), front));
  const session = await open('trip.tar.ecsbx', hit);
  expect(session.first.report.outcome).toBe('partial');
  await session.addCopies([path('disk.img')]);
  const extracted = await session.extract({ args: { folder: output('out') } }, {});
  expect(extracted).toMatchObject({ troubled: [], verified: true });
});

test('a copy that is there already, or cannot be opened, leaves the view as it is', async () => {
  const { session } = await openTwoCopies();
  linkSync(path('a.ecsbx'), path('alias'));
  for (const name of ['a.ecsbx', 'b.ecsbx', 'alias'])
    await expect(session.addCopies([path(name)])).rejects.toThrow(/in this view already/);
  await expect(session.addCopies([path('nothing')])).rejects.toThrow(/nothing/);
  expect((await session.settled()).copies).toEqual([path('b.ecsbx')]);
});

test('a copy with another UID fills in the container, which stays the chosen one', async () => {
  const a = (await Specimen.of(60_000, { version: 1 })).zero(0).zero(30, 9);
  const own = (await Specimen.of(60_000, { version: 1 })).zero(30, 9);
  const other = (await Specimen.of(a.content, { version: 1 }, 2)).zero(60, 9);
  writeFileSync(path('other'), other.bytes);
  const session = await open('a.sbx', own.bytes);
  await session.addCopies([path('other')]);
  expect((await session.settled()).headline).toMatch(
    /in 2 sources: the chosen one can be recovered whole/,
  );

  // Without metadata, it comes second in the list.
  const headless = await open('headless.sbx', a.bytes);
  await headless.addCopies([path('other')]);
  expect(await headless.settled()).toMatchObject({ chosen: 1, report: { uid: a.uid } });
});

test('Verify finds damage that left the size and the time as they were', async () => {
  const c = await Specimen.of(60_000);
  const put = () => {
    writeFileSync(path('a.ecsbx'), c.bytes);
    utimesSync(path('a.ecsbx'), 1e9, 1e9);
  };
  put();
  const session = await open('a.ecsbx');
  c.zero(30, 20);
  put();
  session.verify();
  expect((await session.settled()).headline).toMatch(/^Repairable: 20 blocks/);
});

test('a reload waits for the repair that is running', async () => {
  const c = (await Specimen.of(60_000)).zero(30, 20);
  const files = createDiskFiles();
  files.edit = async (name) => {
    session.verify();
    await new Promise((resolve) => setTimeout(resolve, 200));
    return diskFiles.edit(name);
  };
  const session = await open('a.ecsbx', c.bytes, files);
  await session.previewRepair({}, {});
  await session.repair({ args: path('journal') }, {});
  expect(same(read('a.ecsbx'), c.original)).toBe(true);
  expect((await session.settled()).headline).toMatch(/^Healthy/);
});

test('of several outputs, only those that were agreed to replace a file', async () => {
  for (const name of ['in', '1', '2']) writeFileSync(path(name), name);
  const encode = (...outputs) =>
    fileJobs(diskFiles).encode(
      { input: path('in'), outputs, options: { dataShards: 1, parityShards: 1 } },
      {},
    );
  await expect(encode(output('1', true), output('2'))).rejects.toThrow(/already exists/);
  await encode(output('1', true), output('3'));
  expect((await inspected([read('1'), read('3')])).verdict).toBe('healthy');
  expect(readdirSync(folder).sort()).toEqual(['1', '2', '3', 'in']);
});

test('a journal that cannot be saved stops the repair before it writes, and leaves no trace', async () => {
  const c = (await Specimen.of(60_000)).zero(30, 20);
  mkdirSync(path('journal'));
  const session = await open('a.ecsbx', c.bytes);
  await session.previewRepair({}, {});
  await expect(session.repair({ args: path('journal') }, {})).rejects.toThrow(/journal/);
  expect(readdirSync(folder).sort()).toEqual(['a.ecsbx', 'journal']);
  expect(same(read('a.ecsbx'), c.bytes)).toBe(true);
});

test.each([
  ['a container', (bytes) => [bytes], false],
  ['a container that is cut short', (bytes) => [bytes.subarray(0, 70_000)], false],
  ['a container, and a byte', (bytes) => [bytes, Uint8Array.of(1)], true],
  ['a header, and a container', (bytes) => [new Uint8Array(512).fill(1), bytes], true],
])('whether there is other data in %s', async (_, pieces, expected) => {
  const { bytes } = await Specimen.of(60_000);
  expect((await open('file', concat(...pieces(bytes)))).first.hasOtherData).toBe(expected);
});

test('copying counts the bytes that are lost, or not there', async () => {
  const c = (await Specimen.of(9000, { version: 1 })).noise(2);
  const session = await open('a.sbx', c.bytes.subarray(0, 5120));
  const unknown = async (tab, start) =>
    (await session.textToCopy({ tab, start, end: start + 8, format: 'hex' })).unknownBytes;
  expect([
    await unknown('content', 0),
    await unknown('content', 492),
    await unknown('stored', 1024),
    await unknown('stored', 5115),
  ]).toEqual([0, 4, 0, 3]);
});

async function writeShards() {
  writeFileSync(path('in'), (await Specimen.of(30_000)).content);
  const outputs = ['1', '2', '3'].map((name) => output(name));
  const options = { dataShards: 2, parityShards: 1 };
  await fileJobs(diskFiles).encode({ input: path('in'), outputs, options }, {});
}

test('a shard is not called good before its hash is checked', async () => {
  await writeShards();
  const { statuses } = await open('1');
  expect(statuses.map(({ phase, tone }) => `${phase} ${tone}`)).toEqual([
    'verifying busy',
    'ready good',
  ]);
});

test('a shard notices new siblings: at once for a job, and soon for the page', async () => {
  await writeShards();
  mkdirSync(path('drive'));
  const move = (name) => renameSync(path(name), path(`drive/${name}`));
  move('1');
  const session = await open('drive/1');
  expect(session.first.headline).toMatch(/1 of 3 shards/);
  move('2');
  expect((await session.settled()).headline).toMatch(/2 of 3 shards/);
  move('3');
  await expect
    .poll(() => session.statuses.at(-1).headline, { timeout: 10_000 })
    .toMatch(/all 3 shards/);
});

test('the calls of a page that is gone are cancelled, and never answer the next one', async () => {
  let toHost, toPage;
  const host = new Peer(
    { post: (message) => toPage(message), listen: (receive) => (toHost = receive) },
    (method, _, { signal }) =>
      new Promise((resolve) =>
        method === 'search'
          ? signal.addEventListener('abort', () => resolve('late'))
          : setTimeout(resolve, 20, 'own'),
      ),
  );
  const loadPage = () => new Peer({ post: toHost, listen: (receive) => (toPage = receive) });
  loadPage().tell('search');
  host.abandon();
  expect(await loadPage().call('status')).toBe('own');
});

test('a search after repair finds a cut-off tail, and passes over the gaps in it', async () => {
  const c = await Specimen.of(2000, { burst: 5000 });
  const last = c.bytes.length - 512;
  const pattern = [...c.bytes.subarray(last, last + 24)];
  const session = await open('cut.ecsbx', c.bytes.subarray(0, last - 3_000_000));
  let total;
  const find = (tab, direction) =>
    session.search(
      { tab, pattern, from: 0, direction },
      { onProgress: (progress) => (total = progress.total) },
    );
  expect(await find('stored', 1)).toBeUndefined();
  expect([await find('repaired', 1), await find('repaired', -1)]).toEqual([last, last]);
  expect(total).toBe(session.first.fileSize + 2 * 512);
});

test('in a virtual workspace, a failure on a later output replaces none and leaves nothing', async () => {
  const stored = new Map([['v:/a', 'old']]);
  const host = {
    stat: () => undefined,
    stage({ path }) {
      if (path === 'v:/b') throw new Error('Quota exceeded');
      stored.set(`${path}.staged`, 'new');
      return `${path}.staged`;
    },
    commit: ({ path }) => stored.set(path, 'new'),
    discard: (staged) => stored.delete(staged),
  };
  const files = virtualFiles({ call: async (method, args) => host[method](args) });
  const outputs = ['v:/a', 'v:/b'].map((path) => ({ files, path, overwrite: true }));
  const run = runJob({ outputs, options: {} }, async () => undefined);
  await expect(run).rejects.toThrow('Quota');
  expect([...stored]).toEqual([['v:/a', 'old']]);
});

test('an unfinished encode is not shown as good', async () => {
  const { first } = await open('cut.ecsbx', fixture('cases/unfinished-encode.bin'));
  expect(first).toMatchObject({
    tone: 'warning',
    headline: expect.stringMatching(/never finished/),
  });
});
