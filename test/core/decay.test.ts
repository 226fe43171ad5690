/** A drive that fails while it is read: named cases, and then random ones for every job. */
import {
  mkdtempSync,
  openSync,
  closeSync,
  rmSync,
  utimesSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { gzipSync, zipSync } from 'fflate';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  extract,
  inspect,
  list,
  MemoryFile,
  protect,
  recover,
  repair,
  repairCopy,
  sort,
  update,
} from '../../core';
import { upTo } from '../../core/basics/ranges';
import { diskFiles, onDisk } from '../../core/disk';
import { decode, exportReport } from '../../core/jobs';
import { fileJobs } from '../../extension/worker/file-jobs';
import { sessionService } from '../../extension/worker/session-service';
import { runs, seed } from '../helpers/arbitraries';
import { same, Specimen } from '../helpers/containers';
import { DecayingFile, memoryFiles } from '../helpers/decay';
import { checkDecayLaws, JOB_NAMES, streamSink } from '../helpers/decay-law';
import { concat, seeded } from '../helpers/random';
import { tarOf } from '../helpers/tar';
import { damagePastParity, readFiles, writeFiles } from '../helpers/trip';

const pattern = seeded(1).bytes(100_003);
const FILES = new Map(
  upTo(20).map((i) => [`file-${i}`, new Uint8Array(Buffer.alloc(500_000, pattern.subarray(i)))]),
);

const made = new Map();
async function protectedAs(format) {
  if (!made.has(format)) {
    const content =
      format === 'tar' ? tarOf(FILES) : zipSync(Object.fromEntries(FILES), { level: 0 });
    const sink = new MemoryFile();
    await protect(new MemoryFile(content), sink);
    made.set(format, sink.bytes);
  }
  return made.get(format);
}

/** It is past the metadata copies, and longer than the hole that is promised. */
const HOLE = [4e6, 7e6];

function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'sbx-decay-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

function editorOn(files, path = 'box') {
  const editor = sessionService(files, { status: () => undefined, progress: () => undefined });
  editor.open({ paths: [path], shownAs: 'box' });
  onTestFinished(() => editor.close());
  return editor;
}

function wrongFiles(stored) {
  const plain = [...stored].filter(
    ([path]) => path.startsWith('out/') && !path.includes('.damaged'),
  );
  return plain
    .filter(([path, { bytes }]) => !same(bytes, FILES.get(path.slice(4))))
    .map(([path]) => path);
}

describe.each(['tar', 'zip'])('a %s on a drive that gives out', (format) => {
  test.each([0, 1, 2])(
    'after %i good reads has no wrong file, and none dropped in silence',
    async (after) => {
      const faults = [{ kind: 'eio', range: HOLE, after }];
      const source = async () => [new DecayingFile(await protectedAs(format), faults)];
      const stored = new Map();
      const extracted = await extract(await source(), { files: memoryFiles(stored), path: 'out' });
      expect(wrongFiles(stored)).toEqual([]);
      const listed = await list(await source());
      for (const [{ members, unlisted }, isVerified] of [
        [extracted, extracted.verified],
        [listed, listed.outcome === 'verified'],
      ]) {
        const whole = members.filter(({ state }) => state === 'whole').length;
        expect(members.length === FILES.size || unlisted.length > 0).toBe(true);
        expect(isVerified).toBe(whole === FILES.size);
      }
      // A tar is done with each sector before it is read a second time.
      if (format === 'tar') expect(extracted.complete).toBe(after > 0);
    },
  );
});

test('a container that is overwritten during an extraction replaces no file', async () => {
  const folder = scratchFolder();
  const [box, out] = [join(folder, 'box.ecsbx'), join(folder, 'out')];
  writeFileSync(box, await protectedAs('zip'));
  utimesSync(box, 1e9, 1e9);
  writeFiles(out, FILES);
  function onProgress() {
    const fd = openSync(box, 'r+');
    writeSync(fd, new Uint8Array(3e6), 0, 3e6, HOLE[0]);
    closeSync(fd);
  }
  const extracting = extract([onDisk(box)], onDisk(out, { overwrite: true }), { onProgress });
  await expect(extracting).rejects.toMatchObject({ code: 'source-changed' });
  const found = readFiles(out);
  expect([found.size, [...found].every(([name, bytes]) => same(bytes, FILES.get(name)))]).toEqual([
    20,
    true,
  ]);
});

test('what is left of a file never replaces what an earlier run saved of it', async () => {
  const bytes = (await protectedAs('tar')).slice();
  const out = join(scratchFolder(), 'out');
  const run = () => extract([new MemoryFile(bytes)], onDisk(out, { overwrite: true }));
  await damagePastParity(bytes, 5);
  await run();
  const first = [...readFiles(out)].filter(([name]) => name.includes('.damaged'));
  await damagePastParity(bytes, 9);
  await run();
  const second = readFiles(out);
  expect(first.length).toBeGreaterThan(0);
  expect(first.every(([name, saved]) => same(second.get(name), saved))).toBe(true);
});

/** Once it has been read to its end so many times, it holds other content, in blocks that are all valid. */
async function swappedAfter(reads, options) {
  const c = await Specimen.of(60_000, options);
  const { original } = await c.older();
  const file = new MemoryFile(c.bytes);
  const data = c.layout.metadataSlots().map((slot) => c.blocks(slot).slice());
  const onProgress = ({ phase, done, total }) => {
    if (phase === 'Scanning' || done < total || --reads !== 0) return;
    c.bytes.set(original);
    c.layout.metadataSlots().forEach((slot, i) => c.blocks(slot).set(data[i]));
  };
  return { c, file, onProgress };
}

describe('valid blocks of other content, which take the place of those that matched the hash,', () => {
  test('get into no copy that is called verified', async () => {
    const { file, onProgress } = await swappedAfter(1);
    expect((await repairCopy([file], new MemoryFile(), { onProgress })).outcome).toBe('partial');
  });

  test('get no new hash', async () => {
    const { file, onProgress } = await swappedAfter(1);
    await expect(update(file, { hash: 'sha512', onProgress })).rejects.toMatchObject({
      code: 'lost-content',
    });
  });

  test('are not reported as healthy', async () => {
    const { file, onProgress } = await swappedAfter(1);
    const request = {
      files: [{ files: memoryFiles(new Map()), path: 'r.json' }],
      tool: {},
      command: '',
    };
    expect((await exportReport([file], request, { onProgress })).verdict).toBe('damaged');
  });
});

test('a block that fails between the scan and the pass counts as damaged', async () => {
  const c = await Specimen.of(60_000);
  const file = new MemoryFile(c.bytes);
  const onProgress = ({ phase }) => phase === 'Scanning' && c.zero(30, 5);
  const { verdict, containers } = await inspect([file], { onProgress });
  expect([verdict, containers[0].blocks.missing]).toEqual(['repairable', 5]);
  c.bytes.set(c.original);
  expect(await sort([file], new MemoryFile(), { onProgress })).toMatchObject({ missing: 5 });
});

test('a metadata block that cannot be read in an image is missing, not left out', async () => {
  const c = await Specimen.of(6000, { version: 1 });
  const image = concat(new Uint8Array(4096), c.bytes, new Uint8Array(40_960));
  const file = new DecayingFile(image, [{ kind: 'eio', range: [4096, 4608] }]);
  expect((await inspect([file])).containers[0].blocks.missing).toBe(1);
});

test('a sector that fails where a block holds only zeros is repaired too', async () => {
  const c = await Specimen.of(new Uint8Array(20_000), { version: 3 });
  const file = new DecayingFile(c.bytes, [{ kind: 'eio', range: [9216, 9728] }]);
  expect((await inspect([file])).verdict).toBe('repairable');
  expect((await repair(file)).repaired.data).toBe(1);
  expect([(await inspect([file])).verdict, same(file.bytes, c.original)]).toEqual([
    'healthy',
    true,
  ]);
});

test.each([
  ['shard counts are not inferred from blocks that have failed', 124_965, 'decode to a stream'],
  ['content does not end early because its last sets have failed', 205_681, 'openContent'],
  ['a block is missing if both its copies have failed', 351_786, 'recover to a stream'],
])('%s since the scan', async (_, caseSeed, job) => {
  expect((await checkDecayLaws(caseSeed, job)).breaks).toEqual([]);
});

test('a repair takes in the damage that comes while it plans', async () => {
  const c = (await Specimen.of(60_000)).swap(40, 41);
  const onProgress = ({ phase }) => phase === 'Verifying' && c.zero(90);
  expect((await repair(new MemoryFile(c.bytes), { onProgress })).complete).toBe(true);
  expect(same(c.bytes, c.original)).toBe(true);
});

test('a drive that never reads the same twice gives its content, and no copy', async () => {
  const c = await Specimen.of(60_000, { version: 1 });
  const source = () => [new DecayingFile(c.bytes, [{ kind: 'flicker', range: [5120, 20_000] }])];
  expect((await recover(source(), new MemoryFile())).outcome).toBe('partial');
  await expect(repairCopy(source(), new MemoryFile())).rejects.toThrow(/other bytes each time/);
});

test('a second pass does not vouch for what the first has sent to a stream', async () => {
  const c = await Specimen.of(new Uint8Array(Buffer.alloc(5e6, pattern)), { version: 1 });
  const last = c.bytes.length / 512 - 1;
  c.forge(3).swap(last - 1, last);
  const onProgress = ({ phase }) =>
    phase === 'Decoding' && c.blocks(3).set(c.original.subarray(1536, 2048));
  await expect(decode([new MemoryFile(c.bytes)], streamSink(), { onProgress })).rejects.toThrow(
    /has been sent/,
  );
});

test('another container that has decayed since it was read gives nothing wrong', async () => {
  const c = (await Specimen.of(60_000, { version: 1 })).zero(30, 9);
  const other = (await Specimen.of(c.content, { version: 1 }, 2)).zero(80, 9);
  c.zero(100, 9);
  other.zero(100, 9);
  for (const after of upTo(8)) {
    const sources = [
      new MemoryFile(c.bytes),
      new DecayingFile(other.bytes, [{ kind: 'zeros', range: [15_360, 17_408], after }]),
    ];
    const sink = new MemoryFile();
    const { lost } = await recover(sources, sink);
    const isListed = (at) => lost.some(([from, to]) => from <= at && at < to);
    expect(sink.bytes.findIndex((byte, at) => byte !== c.content[at] && !isListed(at))).toBe(-1);
  }
});

describe.each([
  ['a container', (bytes) => bytes],
  ['an image', (bytes) => concat(bytes, new Uint8Array(2 * bytes.length))],
])('%s that decays under an open editor', (_, wrap) => {
  /** The file has read well until now, unless it `startsDecayed`. */
  async function opened(startsDecayed = false, fault = { kind: 'zeros', range: HOLE }) {
    const file = new DecayingFile(
      wrap(await protectedAs('tar')),
      startsDecayed ? [fault] : [],
      'box',
    );
    const stored = new Map([['box', file]]);
    const files = memoryFiles(stored);
    const editor = editorOn(files);
    await editor
      .settledStatus('scanned', {})
      .then(() => editor.diskCells({ start: 0, cellBytes: 512, count: 1 }));
    const verdict = async () => (await editor.settledStatus('verified', {})).report.verdict;
    expect(await verdict()).toBe(startsDecayed ? 'damaged' : 'healthy');
    await editor.describeFile({ args: '' }, {}).catch(() => undefined);
    if (startsDecayed) file.sectors.clear();
    else file.decay([fault]);
    return { editor, stored, files, verdict };
  }

  test('is extracted as it is now', async () => {
    const { editor, stored, verdict } = await opened();
    const extracted = await editor.extract({ args: { folder: { path: 'out' } } }, {});
    expect([extracted.verified, wrongFiles(stored), await verdict()]).toEqual([
      false,
      [],
      'damaged',
    ]);
  });

  test('is reported on as it is now', async () => {
    const { editor, verdict } = await opened();
    const report = await editor.exportReport({ args: [{ path: 'r.json' }] }, {});
    expect([report.verdict, await verdict()]).toEqual(['damaged', 'damaged']);
  });

  test.each(['a report', 'a check'])('is not shown once %s has found none of it', async (job) => {
    const { editor, files } = await opened(false, { kind: 'zeros', range: [0, 2e7] });
    if (job === 'a report') await editor.exportReport({ args: [{ path: 'r.json' }] }, {});
    else
      await fileJobs(files, ({ report }) => editor.compare(report.containers)).check(['box'], {});
    expect((await editor.settledStatus('verified', {})).headline).toMatch(/^Not a SeqBox/);
  });

  test('is planned for as it is now', async () => {
    const { editor, verdict } = await opened();
    const preview = await editor.previewRepair({}, {});
    expect([preview.complete, await verdict()]).toEqual([false, 'damaged']);
  });

  test('is planned for as it is now, once it reads well again', async () => {
    const { editor, verdict } = await opened(true);
    const preview = await editor.previewRepair({}, {});
    expect([preview.changes, preview.verdict, await verdict()]).toEqual([0, 'healthy', 'healthy']);
  });

  test('is read anew once a sort has found it whole again', async () => {
    const { editor, verdict } = await opened(true);
    const { missing } = await editor.sort({ args: { output: { path: 'sorted' } } }, {});
    expect([missing, await verdict()]).toEqual([0, 'healthy']);
  });

  test('is read anew once a check has found it otherwise', async () => {
    const { editor, files, verdict } = await opened();
    await fileJobs(files, ({ report }) => editor.compare(report.containers)).check(['box'], {});
    expect(await verdict()).toBe('damaged');
  });

  test.each([false, true])(
    'shows no block in a state that it is not in (restored: %s)',
    async (isRestored) => {
      const { editor, verdict } = await opened(isRestored);
      const { state } = await editor.locate({ kind: 'address', value: 5e6 });
      expect([state, await verdict()]).toEqual([
        'Has changed since it was scanned',
        isRestored ? 'healthy' : 'damaged',
      ]);
    },
  );

  test('marks content that is not what matched the hash', async () => {
    const { editor, verdict } = await opened();
    const { marked } = await editor.bytes({ tab: 'content', start: 0, length: 4096 });
    expect([marked, await verdict()]).toEqual([[[0, 4096]], 'damaged']);
  });
});

test('an editor takes in a metadata copy that reads well again in an image', async () => {
  const c = await Specimen.of(60_000);
  const image = concat(new Uint8Array(4096), c.bytes, new Uint8Array(1e6));
  const file = new DecayingFile(image, [{ kind: 'zeros', range: [4096, 4608] }], 'box');
  const editor = editorOn(memoryFiles(new Map([['box', file]])));
  expect((await editor.settledStatus('verified', {})).report.verdict).toBe('repairable');
  file.sectors.clear();
  expect((await editor.previewRepair({}, {})).verdict).toBe('healthy');
  expect((await editor.settledStatus('verified', {})).report.verdict).toBe('healthy');
});

test.each(['exportReport', 'previewRepair'])(
  '%s judges a compressed file as it is now',
  async (job) => {
    const c = await Specimen.of(300_000);
    const folder = scratchFolder();
    const box = join(folder, 'box.gz');
    const put = (bytes) => (writeFileSync(box, bytes), utimesSync(box, 1e9, 1e9));
    const packed = gzipSync(c.bytes);
    put(packed);
    const editor = editorOn({ ...diskFiles, changedAt: async () => undefined }, box);
    expect((await editor.settledStatus('verified', {})).report.verdict).toBe('healthy');
    put(packed.fill(0, 200_000));
    const { verdict } = await editor[job]({ args: [{ path: join(folder, 'r.json') }] }, {});
    const { report } = await editor.settledStatus('verified', {});
    expect([verdict, report.verdict]).toEqual(['damaged', 'damaged']);
  },
);

test('an editor stops reading a file that is other each time, and says so', async () => {
  const c = await Specimen.of(60_000);
  const editor = editorOn(memoryFiles(new Map([['box', new DecayingFile(c.bytes, [], 'box')]])));
  const [report] = (await inspect([new MemoryFile(c.zero(30).bytes)])).containers;
  for (let round = 0; round < 5; round++) {
    await editor.settledStatus('verified', {});
    editor.compare([report]);
  }
  expect(editor.status()).toMatchObject({
    phase: 'ready',
    tone: 'warning',
    headline: expect.stringMatching(/may be failing$/),
  });
  editor.verify();
  expect((await editor.settledStatus('verified', {})).tone).toBe('good');
});

test('an editor sees a good copy come back under the old date', async () => {
  const c = await Specimen.of(60_000);
  const box = join(scratchFolder(), 'box.ecsbx');
  const put = (bytes) => (writeFileSync(box, bytes), utimesSync(box, 1e9, 1e9));
  put(c.zero(30, 60).bytes);
  const editor = editorOn(diskFiles, box);
  expect((await editor.settledStatus('verified', {})).report.verdict).toBe('damaged');
  const before = await diskFiles.changedAt(box);
  await vi.waitFor(
    async () => (put(c.original), expect(await diskFiles.changedAt(box)).not.toBe(before)),
  );
  await expect.poll(() => editor.status().headline, { timeout: 20_000 }).toMatch(/^Healthy/);
});

test.each(JOB_NAMES)('under mixed damage and decay, %s is honest', async (name) => {
  await fc.assert(
    fc.asyncProperty(seed, async (s) => {
      const { breaks, about } = await checkDecayLaws(s, name);
      expect(breaks, about).toEqual([]);
    }),
    runs(30),
  );
});
