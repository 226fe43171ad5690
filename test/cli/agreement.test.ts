/** The same damaged files get the same answers from the library, the command and the editor's worker. */
import { mkdirSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inspect, MemoryFile, recover, repair, split } from '../../core';
import { upTo } from '../../core/basics/ranges';
import { diskFiles, onDisk } from '../../core/disk';
import { fileJobs } from '../../extension/worker/file-jobs';
import { sessionService } from '../../extension/worker/session-service';
import { runs, seed } from '../helpers/arbitraries';
import { same, Specimen } from '../helpers/containers';
import { mixedDamage } from '../helpers/mixed-damage';
import { concat, seeded, sha256 } from '../helpers/random';
import { useShell } from './shell';

const { json, path, read, write } = useShell();

const pick = (keys) => (report) =>
  report.errorCode ? report.errorCode : Object.fromEntries(keys.map((key) => [key, report[key]]));
const asVerdict = pick(['verdict', 'summary']);
const asOutcome = pick(['outcome', 'lost', 'message']);
const asPlan = pick(['message', 'repaired', 'left', 'hashState', 'complete', 'refusal']);
const orCode = (job) => job.catch(({ code }) => ({ errorCode: code }));

async function checkInWorker(paths) {
  const files = [];
  await fileJobs(diskFiles, (group) => files.push(...group.files)).check(paths, {});
  return files;
}

async function withEditor(use) {
  const editor = sessionService(diskFiles, { status: () => undefined, progress: () => undefined });
  editor.open({ paths: [path('box')] });
  return use(editor).finally(() => editor.close());
}

/** Each gives its verdict on the file `box`, what it recovers, and how it would repair it. */
const FRONT_ENDS = {
  async library() {
    const sink = new MemoryFile();
    const report = await orCode(recover([onDisk(path('box'))], sink));
    return {
      verdict: asVerdict(await inspect([onDisk(path('box'))])),
      outcome: asOutcome(report),
      content: report.outcome && sha256(sink.bytes),
      plan: asPlan(await orCode(repair(onDisk(path('box')), { dryRun: true }))),
    };
  },
  async command() {
    const report = json('recover box -o by-command -f');
    const [verdict, checked] = [json('inspect box'), json('check box box --hash').results[0]];
    expect(asVerdict(checked)).toEqual(asVerdict(verdict));
    return {
      verdict: asVerdict(verdict),
      outcome: asOutcome(report),
      content: report.outcome && sha256(read('by-command')),
      plan: asPlan(json('repair box --dry-run')),
    };
  },
  worker: () =>
    withEditor(async (editor) => {
      const verdict = asVerdict((await checkInWorker([path('box')]))[0]);
      const shown = await editor.settledStatus('verified', {});
      if (shown.containers.length === 1) expect(asVerdict(shown.report)).toEqual(verdict);
      const output = { path: path('by-worker'), overwrite: true };
      const report = await orCode(editor.recover({ args: output }, {}));
      return {
        verdict,
        outcome: asOutcome(report),
        content: report.outcome && sha256(read(report.path.slice(path('.').length + 1))),
        plan: asPlan(await orCode(editor.previewRepair({}, {}))),
      };
    }),
};

async function agreedAnswers(bytes) {
  write('box', bytes);
  const library = await FRONT_ENDS.library();
  expect(await FRONT_ENDS.command()).toEqual(library);
  // Of several contents, the editor takes the one on show where the others ask.
  const asked = library.outcome === 'several-containers' && {
    outcome: library.outcome,
    content: undefined,
  };
  expect({ ...(await FRONT_ENDS.worker()), ...asked }).toEqual(library);
  return library;
}

test('under mixed damage, alone, in an image or beside another container of the content', async () => {
  const property = fc.asyncProperty(seed, async (s) => {
    const { below } = seeded(s);
    const c = await mixedDamage(s, { fewer: below(4) });
    const other = await Specimen.of(c.content, { version: 1 }, s + 1);
    const surroundings = [
      [c.bytes],
      [c.bytes],
      [new Uint8Array(4096), c.bytes, new Uint8Array(3 * c.bytes.length)],
      [c.bytes, other.zero(1 + below(5)).bytes],
    ];
    await agreedAnswers(concat(...surroundings[below(4)]));
  });
  await fc.assert(property, runs(24));
});

test('an intact container in an intact image is healthy', async () => {
  const c = await Specimen.of(60_000);
  const { verdict, plan } = await agreedAnswers(
    concat(new Uint8Array(4096), c.bytes, new Uint8Array(1e6)),
  );
  expect([verdict.verdict, plan.refusal, plan.complete]).toEqual(['healthy', null, true]);
  expect([json('inspect box').status, json('check box').status]).toEqual([0, 0]);
});

test('a second container of the content makes the first whole, in a copy and in place', async () => {
  const c = (await Specimen.of(60_000)).zero(30, 60);
  const other = await Specimen.of(c.content, {}, 2);
  const { plan } = await agreedAnswers(concat(c.bytes, other.bytes));
  expect(plan).toMatchObject({ complete: true, hashState: 'match', refusal: null });
  expect(json('repair box --out copy')).toMatchObject({
    status: 0,
    complete: true,
    hashState: 'match',
  });
  expect(same(read('copy'), c.original)).toBe(true);
  expect(json('repair box')).toMatchObject({ status: 0, complete: true });
  expect(same(read('box'), concat(c.original, other.bytes))).toBe(true);
});

test('shards in several folders get one verdict, which names the damaged file', async () => {
  const c = await Specimen.of(60_000, { dataShards: 4, parityShards: 2 });
  const shards = upTo(6).map(() => new MemoryFile());
  await split([new MemoryFile(c.bytes)], shards);
  for (const folder of upTo(3)) mkdirSync(path(`backup/${folder}`), { recursive: true });
  shards.forEach(({ bytes }, i) => write(`backup/${i % 3}/${i}.ecsbx`, bytes));
  async function faulty() {
    const byCommand = json(['check', '--hash', path('backup')]).results.map(
      ({ file, verdict, summary }) => ({ path: file, verdict, summary }),
    );
    expect(await checkInWorker([path('backup')])).toEqual(byCommand);
    const { bySource } = await inspect(byCommand.map((each) => onDisk(each.path)));
    expect(bySource.map(asVerdict)).toEqual(byCommand.map(asVerdict));
    return byCommand.filter(({ verdict }) => verdict !== 'healthy').map((each) => each.path);
  }
  expect(await faulty()).toEqual([]);
  write('backup/2/worn.ecsbx', shards[2].bytes.slice().fill(0, 1024, 2048));
  expect(await faulty()).toEqual([path('backup/2/worn.ecsbx')]);
});

test('a shard that has lost its start is judged with its set', async () => {
  const c = await Specimen.of(400_000, { dataShards: 4, parityShards: 2 });
  const shards = upTo(6).map(() => new MemoryFile());
  await split([new MemoryFile(c.bytes)], shards);
  shards[2].bytes.fill(0, 0, 70_000);
  shards.forEach(({ bytes }, i) => write(`a.${i + 1}-of-6.ecsbx`, bytes));
  const verdicts = upTo(6).map((i) => (i === 2 ? 'repairable' : 'healthy'));
  const { results } = json(['check', '--hash', path('')]);
  for (const found of [results, await checkInWorker([path('a.1-of-6.ecsbx')])]) {
    const inOrder = found.toSorted((a, b) => (a.file ?? a.path).localeCompare(b.file ?? b.path));
    expect(inOrder.map(({ verdict }) => verdict)).toEqual(verdicts);
  }
});
