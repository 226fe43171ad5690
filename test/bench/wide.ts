/** What wide parity costs: the same work at 160 + 32 and at blkar's 10 + 2. */
import { fitGeometry } from '../../core/format/fit-geometry';
import { seeded } from '../helpers/random';
import { compare, MiB, peak, remove, sbx, table, time, transform, writeRandom } from './harness';

const check = ({ outcome }) => [undefined, 'verified'].includes(outcome);

function flagsFor(size) {
  const { dataShards, parityShards, burst } = fitGeometry(size);
  return ['--rs-data', dataShards, '--rs-parity', parityShards, '--burst', burst].map(String);
}

function writeContainers(size) {
  writeRandom('content', size);
  time(sbx('encode', 'content', 'narrow', '-f'));
  time(sbx('encode', 'content', 'wide', '-f', ...flagsFor(size)));
}

/** Zeroes 12% of each group in one hole, which each geometry just about survives. */
function punchHoles(name, groupSlots) {
  const [period, length] = [groupSlots * 512, Math.round(0.12 * groupSlots) * 512];
  const start = Math.floor(0.4 * groupSlots) * 512;
  const punch = (piece) => {
    for (let at = start; at < piece.length; at += period)
      piece.fill(0, at, Math.min(at + length, piece.length));
  };
  transform(name, `${name}-damaged`, punch, Math.ceil((64 * MiB) / period) * period);
}

export function wide() {
  const row = table('Work', '10 + 2', '160 + 32', 'Ratio', 'Ratio of CPU time', 'Peak');
  const measure = (name, sides) => {
    const { narrow, wide } = compare(sides, { check });
    const times = [narrow, wide].map(({ seconds }) => `${seconds.toFixed(2)} s`);
    const ratios = ['seconds', 'cpu'].map((key) => `${(wide[key] / narrow[key]).toFixed(2)}×`);
    row(name, ...times, ...ratios, peak(wide));
  };
  const recovering = (ending) => ({
    narrow: sbx('recover', `narrow${ending}`, '-o', 'out', '--json'),
    wide: sbx('recover', `wide${ending}`, '-o', 'out', '--json'),
  });

  const size = 256 * MiB;
  writeContainers(size);
  measure('encode, 256 MiB', {
    narrow: sbx('encode', 'content', 'out'),
    wide: sbx('encode', 'content', 'out', ...flagsFor(size)),
  });
  measure('recover, sound', recovering(''));
  punchHoles('narrow', 12 * 12);
  punchHoles('wide', 192 * fitGeometry(size).burst);
  measure('recover, 12% in holes', recovering('-damaged'));

  writeContainers(20e6);
  for (const name of ['narrow', 'wide'])
    transform(name, `${name}-damaged`, (piece) => seeded(1).rot(piece, 1e-4));
  measure('recover 20 MB, bit error rate 1e-4', recovering('-damaged'));
  remove('narrow', 'wide', 'narrow-damaged', 'wide-damaged');
}
