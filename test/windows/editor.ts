/** Does with the extension's worker what the editor would, and prints what it saw. It runs on Windows. */
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { Worker } from 'node:worker_threads';
import { Peer } from '../../extension/rpc';

function startWorker() {
  const worker = new Worker(process.argv[2]);
  const port = {
    post: (message) => worker.postMessage(message),
    listen: (receive) => worker.on('message', receive),
  };
  const peer = new Peer(port, () => undefined);
  return {
    call: (method, args) => peer.call(method, args),
    job: (method, args) => peer.call(method, { args }),
    end: () => peer.call('close').then(() => worker.terminate()),
  };
}

async function main() {
  const [tab, command] = [startWorker(), startWorker()];
  const [path, journal] = [resolve('trip.ecsbx'), resolve('journal')];
  const output = (name) => ({ path: resolve(name), overwrite: true });
  const protect = () =>
    command.call('protectFolder', { inputs: [resolve('trip')], output: output(path), options: {} });
  const seen = {};

  /** Waits until the tab has noticed the change by itself, and keeps a copy of the file. */
  async function look(step, verdict) {
    const deadline = Date.now() + 30_000;
    do {
      await new Promise((done) => setTimeout(done, 100));
      seen[step] = (await tab.call('settledStatus', 'verified')).report?.verdict;
    } while (seen[step] !== verdict && Date.now() < deadline);
    if (seen[step] !== verdict) throw new Error(`When ${step}, the tab shows ${seen[step]}.`);
    copyFileSync(path, step);
  }

  await protect();
  await tab.call('open', { paths: [path], shownAs: 'trip.ecsbx' });
  await look('protected', 'healthy');
  writeFileSync(path, readFileSync(path).fill(0, 50_000, 70_000), { flag: 'r+' });
  await look('damaged', 'repairable');
  await tab.job('previewRepair');
  await tab.job('repair', journal);
  await look('repaired', 'healthy');
  await command.call('undoRepair', { path, journal });
  await look('undone', 'repairable');
  seen.recovered = (await tab.job('recover', output('trip.tar'))).outcome;
  seen.extracted = (await tab.job('extract', { folder: output('back') })).wholeFiles;
  await protect();
  await look('replaced', 'healthy');
  await Promise.all([tab.end(), command.end()]);
  console.log(JSON.stringify(seen));
}

void main();
