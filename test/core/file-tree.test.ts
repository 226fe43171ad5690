/** What the Files view asks of the editor's worker, without VS Code. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { afterEach, beforeEach, expect, onTestFinished, test } from 'vitest';
import { diskFiles } from '../../core/disk';
import { fileRows, findFile } from '../../core/inspection';
import { FileTree } from '../../core/inspection/file-tree';
import { RangeSet } from '../../core/basics/ranges';
import { sessionService } from '../../extension/worker/session-service';
import { same, Specimen } from '../helpers/containers';
import { damagePastParity, protectedTrip, readFiles, tripFiles } from '../helpers/trip';

let folder;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'sbx-files-'))));
afterEach(() => rmSync(folder, { recursive: true }));

const ALL = { onlyHit: false, toggled: [] };
const HIT = { onlyHit: true, toggled: [] };

async function open(bytes) {
  const path = join(folder, 'a.ecsbx');
  writeFileSync(path, bytes);
  const service = sessionService(diskFiles, { status: () => undefined, progress: () => undefined });
  service.open({ paths: [path], shownAs: 'a.ecsbx' });
  onTestFinished(() => service.close());
  await service.settledStatus('verified', {});
  return {
    ...service,
    listed: () => expect.poll(() => service.status().files, { timeout: 60_000 }).toBeDefined(),
    rows: (tree) => service.fileRows({ tree, start: 0, count: 1000 }).rows,
    read: (key, mayBeDamaged = false) =>
      service.readFile({ args: { key, mayBeDamaged, limit: 1e6 } }, {}),
  };
}

test('hit files are listed, lead to their lost blocks and back, and are never given as whole', async () => {
  const session = await open(await damagePastParity(await protectedTrip()));
  await session.listed();
  const { headline, files } = session.status();
  expect(headline).toMatch(/^Damaged: \d+ of \d+ files are whole, and lost headers may hide more/);
  const rows = session.rows(HIT);
  const hit = rows.filter(({ type }) => type === 'file');
  expect(hit).toHaveLength(files.hitFiles);
  expect(rows.filter(({ type }) => type === 'unlisted')).toHaveLength(files.unlistedPlaces);
  expect(rows[0]).toMatchObject({ path: 'trip', state: 'lost', hitFiles: hit.length });

  const { key, content, size } = hit.find(
    ({ state, content }) => state === 'damaged' && content.firstLost,
  );
  const place = await session.locate({ kind: 'content', value: content.firstLost });
  expect([place.kind, place.files.some((file) => file.key === key)]).toEqual(['lost', true]);
  await expect(session.read(key)).rejects.toMatchObject({ code: 'lost-content' });
  expect(await session.read(key, true)).toHaveLength(size);

  const whole = session.rows(ALL).find(({ name }) => name === 'itinerary.txt');
  expect(same(await session.read(whole.key), tripFiles().get(whole.path))).toBe(true);
  expect(session.findFile({ tree: HIT, key: whole.key }).tree.onlyHit).toBe(false);
});

test('a row is extracted alone, whatever its name would match as a glob', async () => {
  const names = [
    'a.txt',
    'd/a.txt',
    '*.txt',
    'd/[a].txt',
    'd/?.txt',
    '{a,b}.txt',
    'e (1)/x+y',
    'e 1/x',
    '!é "q"',
    'd/e (1)/x',
  ];
  const zip = zipSync(Object.fromEntries(names.map((name) => [name, strToU8(name.repeat(20))])));
  const session = await open((await Specimen.of(zip)).bytes);
  await session.listed();
  expect(session.status().headline).toMatch(/^Healthy: .*\. All 10 files are whole$/);
  for (const [i, { key, path }] of session.rows(ALL).entries()) {
    const output = { path: join(folder, `out-${i}`), overwrite: false };
    await session.extract({ args: { folder: output, key } }, {});
    const wanted = names.filter((name) => `${name}/`.startsWith(`${path}/`));
    expect([...readFiles(output.path).keys()].sort()).toEqual(wanted.sort());
  }
});

test('content that is no archive has no files, and says so when asked', async () => {
  const session = await open((await Specimen.of(50_000)).bytes);
  await expect(session.requireArchive({}, {})).rejects.toMatchObject({ code: 'not-an-archive' });
  expect([session.status().files, session.rows(ALL)]).toEqual([undefined, []]);
});

test('any screenful of 100,000 members can be asked for', () => {
  const members = Array.from({ length: 100_000 }, (_, i) => ({
    name: `all/${i % 2 ? 'odd' : 'even'}/file ${i}`,
    type: 'file',
    size: 1,
    start: 1024 * i,
    data: [1024 * i + 512, 1024 * i + 513],
    state: i === 99_999 ? 'damaged' : 'whole',
  }));
  const files = new FileTree({ format: 'tar', members, unlisted: [] });
  const analysis = { files, contentSize: 1024 * members.length, lost: new RangeSet() };
  expect(fileRows(analysis, { tree: ALL, start: 0, count: 50 }).total).toBe(3);
  const [last] = files.within([1024 * 99_999, Infinity]);
  const { tree, index } = findFile(analysis, { tree: ALL, key: last.key });
  expect(fileRows(analysis, { tree, start: index - 1, count: 50 })).toMatchObject({
    total: 50_003,
    rows: [{ name: 'file 99997' }, { name: 'file 99999', position: 50_000 }],
  });
  expect(fileRows(analysis, { tree: HIT, start: 0, count: 50 }).total).toBe(3);
});
