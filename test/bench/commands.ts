/** Whole commands, beside the floor and blkar. */
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { Layout } from '../../core/format/layout';
import { seeded } from '../helpers/random';
import {
  at,
  blkar,
  compare,
  node,
  NOT_INSTALLED,
  peak,
  ratio,
  remove,
  ROUNDS,
  sbx,
  seconds,
  SIZE,
  table,
  time,
  transform,
  writeRandom,
} from './harness';

const FLOOR = `
const fs = require('node:fs');
const hash = require('node:crypto').createHash('sha256');
const [fd, chunk] = [fs.openSync('content'), Buffer.alloc(1 << 20)];
for (let count; (count = fs.readSync(fd, chunk)) > 0; ) hash.update(chunk.subarray(0, count));
hash.digest();
fs.copyFileSync('content', 'out');
if (process.argv[2]) fs.fsyncSync(fs.openSync('out', 'r+'));`;

/** Rescue hashes nothing, so its floor only copies. */
const COPY = `
fs.copyFileSync('c', 'out/c');
if (process.argv[1]) fs.fsyncSync(fs.openSync('out/c', 'r+'));`;

const verified = ({ outcome }) => outcome === 'verified';
const both = (...args) => ({ sbx: sbx(...args, '--json'), blkar: blkar(...args, '--json') });

/** Zeroes 4% of the blocks at random, but never more than a set can lose. */
function loseBlocks(from, to) {
  const layout = new Layout({ version: 17, dataShards: 10, parityShards: 2, burst: 12 });
  const lost = new Uint8Array(layout.setCount(SIZE) + 12);
  const random = seeded(1);
  let slot = 0;
  transform(from, to, (piece) => {
    for (let offset = 0; offset < piece.length; offset += 512) {
      const sequence = layout.sequenceAt(slot++);
      if (sequence > 0 && random.next() < 0.0408 && lost[layout.setOf(sequence)]++ < 2)
        piece.fill(0, offset, offset + 512);
    }
  });
}

export function commands() {
  writeRandom('content', SIZE);
  writeFileSync(at('floor.cjs'), FLOOR);
  time(sbx('encode', 'content', 'c', '-f'));
  loseBlocks('c', 'lossy');
  const floors = { floor: node('floor.cjs'), flushed: node('floor.cjs', 'flush') };
  const row = table(
    'Command',
    'sbx',
    'Peak',
    'blkar',
    'Speed-up',
    'Floor',
    'sbx / floor',
    'Flushed floor',
    'sbx / flushed floor',
  );
  const measure = (name, sides, options) => {
    const { sbx, blkar, floor, flushed } = compare(sides, options);
    row(
      name,
      seconds(sbx),
      peak(sbx),
      blkar ? seconds(blkar) : NOT_INSTALLED,
      ratio(blkar, sbx),
      seconds(floor),
      ratio(sbx, floor),
      seconds(flushed),
      ratio(sbx, flushed),
    );
  };
  measure('encode', { ...both('encode', 'content', 'out'), ...floors });
  measure('decode', { ...both('decode', 'c', 'out'), ...floors }, { check: verified });
  measure(
    'check',
    { ...both('check', 'c'), floor: floors.floor },
    { check: ({ verdict }) => verdict === 'healthy' },
  );
  measure('repair, 4% lost', both('repair', 'out'), {
    prepare: () => copyFileSync(at('lossy'), at('out')),
    check: ({ complete }) => complete,
  });
  const copy = (...args) => node('-e', COPY, ...args);
  measure(
    'rescue',
    { ...both('rescue', 'c', 'out'), floor: copy(), flushed: copy('flush') },
    { prepare: () => mkdirSync(at('out')) },
  );
  measure('sort', both('sort', 'c', 'out'));
  measure('search, no blocks', both('show', 'content'));
  remove('c', 'lossy');
}

export function settings() {
  writeRandom('content', SIZE);
  const row = table('Settings', 'Encode', 'Speed-up', 'Decode', 'Speed-up', 'Recover', 'Peak');
  for (const [version, data, parity, burst] of [
    [17, 10, 2, 0],
    [17, 10, 2, 1000],
    [17, 10, 2, 100_000],
    [18, 10, 2, 12],
    [19, 10, 2, 12],
    [17, 128, 128, 12],
    [1, 1, 1, 0],
  ]) {
    const flags = [
      '--sbx-version',
      version,
      '--rs-data',
      data,
      '--rs-parity',
      parity,
      '--burst',
      burst,
    ].map(String);
    const rounds = Math.min(ROUNDS, data > 100 ? 1 : 3);
    const encoded = compare(both('encode', 'content', 'out', ...flags), { rounds });
    time(sbx('encode', 'content', 'c', '-f', ...flags));
    const decoded = compare(
      {
        ...both('decode', 'c', 'out', '--burst', String(burst)),
        recover: sbx('recover', 'c', '-o', 'out', '--json'),
      },
      { rounds, check: verified },
    );
    const name =
      version < 17
        ? `version ${version}`
        : `version ${version}, ${data} + ${parity}, burst ${burst}`;
    row(
      name,
      seconds(encoded.sbx),
      ratio(encoded.blkar, encoded.sbx),
      seconds(decoded.sbx),
      ratio(decoded.blkar, decoded.sbx),
      seconds(decoded.recover),
      peak({ peak: Math.max(encoded.sbx.peak, decoded.sbx.peak, decoded.recover.peak) }),
    );
  }
  remove('c');
}

export function startup() {
  writeRandom('small', 1000);
  const sides = compare(
    { empty: node('-e', '0'), sbx: sbx('encode', 'small', 'out') },
    { rounds: 31 },
  );
  const ms = (time) => `${Math.round(time * 1000)} ms`;
  table('Empty Node', 'Encode 1 KB', 'Allowed')(
    ms(sides.empty.seconds),
    ms(sides.sbx.seconds),
    ms(1.5 * sides.empty.seconds + 0.05),
  );
}

/** The same jobs at two sizes, to show that time grows in proportion and memory does not. */
export function scale() {
  const row = table('Content', 'Job', 'Time', 'Peak', 'Outcome');
  for (const size of [SIZE, 10 * SIZE]) {
    const random = seeded(1);
    const measure = (name, command) => {
      const { sbx } = compare({ sbx: command }, { rounds: 1 });
      row(`${size / 2 ** 20} MiB`, name, seconds(sbx), peak(sbx), sbx.json?.outcome ?? '');
    };
    const recover = (name, input) => {
      measure(name, sbx('recover', input, '-o', 'out', '--json'));
      if (input !== 'c') remove(input);
    };
    writeRandom('content', size);
    measure('encode', sbx('encode', 'content', 'c', '-f'));
    remove('content');
    recover('recover, healthy', 'c');
    measure('check', sbx('check', 'c'));

    for (const [name, unit] of [
      ['4 KiB cluster', 4096],
      ['block', 512],
    ]) {
      transform('c', 'image', (piece) => {
        const units = Array.from({ length: Math.ceil(piece.length / unit) }, (_, i) =>
          piece.subarray(i * unit, (i + 1) * unit),
        );
        return Buffer.concat(random.shuffled(units));
      });
      recover(`recover, every ${name} out of place`, 'image');
    }
    for (const rate of [1e-5, 1e-4]) {
      transform('c', 'rotten', (piece) => random.rot(piece, rate));
      recover(`recover, bit error rate ${rate.toExponential()}`, 'rotten');
    }
    remove('c');
  }
}
