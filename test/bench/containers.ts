/** Images with many small containers, to show that the work grows in proportion to their number. */
import { writeFileSync } from 'node:fs';
import { diskFiles } from '../../core/disk';
import { upTo } from '../../core/basics/ranges';
import { sessionService } from '../../extension/worker/session-service';
import { Specimen } from '../helpers/containers';
import { at, compare, median, peak, ratio, remove, ROUNDS, sbx, seconds, table } from './harness';

const COUNTS = [1000, 8000];

/** The containers all have one stored name, and every fourth has lost a block. */
async function writeImage(name, count) {
  const pieces = [];
  for (const seed of upTo(count)) {
    const c = await Specimen.of(2000, { dataShards: 5, burst: 0 }, seed);
    pieces.push((seed % 4 ? c : c.zero(4)).bytes, new Uint8Array(512));
  }
  writeFileSync(at(name), Buffer.concat(pieces));
}

/** What the editor's worker does from opening a file until its verdict and a labelled map are ready. */
async function timeEditor(name) {
  const started = performance.now();
  const service = sessionService(diskFiles, { status() {}, progress() {} });
  service.open({ paths: [at(name)] });
  await service.settledStatus('verified', {});
  service.diskCells({ start: 0, cellBytes: 512, count: 2000, labelled: true });
  await service.close();
  return (performance.now() - started) / 1000;
}

export async function containers() {
  const results = { recover: [], inspect: [], editor: [] };
  for (const count of COUNTS) {
    await writeImage('image', count);
    const check = ({ results, containers }) => (results ?? containers).length === count;
    for (const job of [
      ['recover', 'image', '-o', 'out/'],
      ['inspect', 'image'],
    ])
      results[job[0]].push(compare({ sbx: sbx(...job, '--json') }, { check }).sbx);
    const times = [];
    while (times.length < ROUNDS) times.push(await timeEditor('image'));
    results.editor.push({ seconds: median(times) });
  }
  remove('image');
  const row = table('Job', ...COUNTS.map((count) => `${count} containers`), 'Ratio', 'Peak');
  for (const [job, [few, many]] of Object.entries(results))
    row(job, seconds(few), seconds(many), ratio(many, few), many.peak ? peak(many) : '–');
}
