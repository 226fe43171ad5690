/** Exported reports: every offset and hash in them is checked against the bytes. */
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createHash } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { MemoryFile, recover, recoverAll } from '../../core';
import { onDisk } from '../../core/disk';
import { exportReport, reportRecovery } from '../../core/jobs';
import { same, sources, Specimen } from '../helpers/containers';
import { expectRunsToHold, fileObjects } from '../helpers/dfxml';
import { mixedDamage } from '../helpers/mixed-damage';
import { concat, sha256 } from '../helpers/random';

const folder = mkdtempSync(join(tmpdir(), 'sbx-report-'));
afterAll(() => rmSync(folder, { recursive: true }));

const request = {
  files: ['html', 'json', 'xml'].map((suffix) =>
    onDisk(join(folder, `report.${suffix}`), { overwrite: true }),
  ),
  tool: { name: 'tool', version: '1' },
  command: 'command',
};

function readReport() {
  const [html, json, xml] = request.files.map(({ path }) => readFileSync(path, 'utf8'));
  return { html, xml, ...JSON.parse(json) };
}

async function recoveredWithReport(files, options = {}) {
  const sink = new MemoryFile();
  const result = await reportRecovery(
    sources(...files),
    request,
    options,
    { outputs: [] },
    (opened, recording) => recover(opened, sink, { ...options, ...recording }),
  );
  return { result, bytes: sink.bytes, report: readReport() };
}

const notStored = ({ content }) =>
  content.ranges
    .filter(({ provenance }) => provenance !== 'stored')
    .map(({ start, end, provenance }) => [start / 496, (end - start) / 496, provenance]);

test('under mixed damage, each offset holds its bytes and nothing untrusted passes for good', async () => {
  let checked = 0;
  for (let seed = 0; seed < 60; seed++) {
    const c = await mixedDamage(seed);
    const files = seed % 2 ? [c.bytes] : [c.bytes, c.second];
    const done = await recoveredWithReport(files, { uid: c.uid }).catch((error) => {
      expect(['not-a-container', 'unknown-geometry']).toContain(error.code);
    });
    if (!done) continue;
    const { result, bytes, report } = done;
    const [file] = fileObjects(report.xml);
    expectRunsToHold(file, bytes, concat(...files));
    const { content } = report.containers[0];
    const isLost = ({ start }) => result.lost.some(([from, to]) => from <= start && start < to);
    for (const range of content.ranges)
      expect(['guessed', 'lost'].includes(range.provenance), `seed ${seed}`).toBe(isLost(range));
    expect(report.outputs).toMatchObject([{ sha256: sha256(bytes), matchesContent: true }]);
    checked++;
  }
  expect(checked).toBeGreaterThan(50);
});

test('two files from containers with one UID are each held against their own content', async () => {
  const a = await Specimen.of(5000, { fileName: 'a' }, 1);
  const b = await Specimen.of(9000, { fileName: 'b', uid: a.uid }, 2);
  await reportRecovery(
    sources(concat(a.bytes, b.bytes)),
    request,
    {},
    { outputs: [] },
    (opened, recording) => recoverAll(opened, onDisk(join(folder, 'both')), recording),
  );
  const { containers, outputs } = readReport();
  expect(containers.map(({ fileName }) => fileName)).toEqual(['a']);
  expect(outputs.map(({ matchesContent }) => matchesContent)).toEqual([true, true]);
});

test('it says how each block was rebuilt, and those claim no offset', async () => {
  const c = await Specimen.of(5 * 4960);
  c.zero(c.slot(0, 1)).forge(c.slot(1, 2));
  for (const row of [0, 1, 2]) c.flip(c.slot(2, row), 100 + row);
  const whole = await recoveredWithReport([c.bytes]);
  expect(notStored(whole.report.containers[0])).toEqual([
    [1, 1, 'parity'],
    [12, 1, 'overruled'],
    [20, 3, 'corrected'],
  ]);
  const { runs } = fileObjects(whole.report.xml)[0];
  expect(runs.flatMap((run, i) => ('img_offset' in run ? [] : i))).toEqual([1, 12, 20, 21, 22]);

  c.bytes = c.original.slice();
  for (const row of [3, 4, 5]) c.zero(c.slot(4, row));
  const partial = await recoveredWithReport([c.bytes]);
  expect(notStored(partial.report.containers[0])).toEqual([[43, 3, 'lost']]);
  expect(partial.report.xml).toMatch(/<error>[^]*fill="0"/);
  const helped = await recoveredWithReport([c.bytes], { original: new MemoryFile(c.content) });
  expect(notStored(helped.report.containers[0])).toEqual([[43, 3, 'borrowed']]);
});

test('a block that two sources share has a run in each', async () => {
  const c = await Specimen.of(20_000);
  const files = c.pieces(c.bytes.length / 2 + 100);
  const { report } = await recoveredWithReport(files);
  const [file] = fileObjects(report.xml);
  expect(file.runs.every((run) => 'img_offset' in run)).toBe(true);
  expectRunsToHold(file, c.content, c.bytes);
});

test('parts given out of order have the offsets of the order given', async () => {
  const c = await Specimen.of(50_000, { version: 1 });
  const [first, second, third] = c.pieces(20_000);
  const { report, bytes } = await recoveredWithReport([third, first, second]);
  expect(same(bytes, c.content)).toBe(true);
  expectRunsToHold(fileObjects(report.xml)[0], c.content, concat(third, first, second));
});

test('bytes that had to be moved back claim no offset, and the source is hashed as it is', async () => {
  const c = await Specimen.of(50_000);
  const text = Buffer.from(c.bytes).toString('latin1');
  const converted = Buffer.from(text.replaceAll('\n', '\r\n'), 'latin1');
  const { report, result } = await recoveredWithReport([converted]);
  expect(result.outcome).toBe('verified');
  expect(report.xml).not.toContain('img_offset');
  expect(report.sources).toMatchObject([{ size: converted.length, sha256: sha256(converted) }]);
});

test('the hashes that evidence stores are checked against the disk', async () => {
  const { bytes } = await Specimen.of(1000);
  const md5 = createHash('md5').update(bytes).digest('hex');
  const evidence = { kind: 'e01', files: ['a', 'b'], storedHashes: { md5, sha1: '00' } };
  await exportReport([Object.assign(new MemoryFile(bytes), { evidence })], request);
  const report = readReport();
  expect(report.sources[0].storedHashes).toMatchObject([
    { name: 'md5', actual: md5, matches: true },
    { name: 'sha1', matches: false },
  ]);
  expect(report.html).toContain('does NOT match');
});

test('a stored name stays text in all three formats', async () => {
  const fileName = '</filename><script>"&\x1b[2J\u202e\uffff';
  const { bytes } = await Specimen.of(1000, { fileName, fileTime: 2 ** 50 });
  await exportReport(sources(bytes), request);
  const report = readReport();
  expect(report.containers[0].fileName).toBe(fileName);
  for (const text of [report.html, report.xml]) expect(text).not.toMatch(/<script|\uffff|<mtime/);
  for (const { path } of request.files)
    expect(readFileSync(path, 'utf8').replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
});

test('a source without any container gets a report too', async () => {
  await exportReport(sources(new Uint8Array(5000).fill(7)), request);
  expect(readReport()).toMatchObject({
    verdict: 'not-a-container',
    containers: [],
    xml: expect.stringMatching(/<\/dfxml>\n$/),
  });
});
