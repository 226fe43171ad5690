/** Inspecting a compressed image, beside its tool's decompression alone. */
import { randomBytes } from 'node:crypto';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { at, compare, peak, ratio, remove, sbx, seconds, SIZE, table, time } from './harness';

/** The shell reports the CPU time as `node` does its own. */
const sh = (line) => [
  'bash',
  '-c',
  `TIMEFORMAT='{"user":%Ue6,"system":%Se6}'; { time ${line} 2>/dev/null; } 2>&3`,
];
const withCpu = (side) => `${seconds(side)} (${side.cpu.toFixed(2)} s CPU)`;

const TOOLS = {
  gzip: { pack: 'gzip -1 <disk.raw', unpack: 'gzip -dc' },
  xz: { pack: 'xz -0 -T1 <disk.raw', unpack: 'xz -dc' },
  zstd: { pack: 'zstd <disk.raw', unpack: 'zstd -dc' },
  zip: { pack: 'zip -1 - disk.raw', unpack: 'unzip -p' },
};

/** Half zeros, and the rest programs, random bytes and a container. */
function writeDisk() {
  writeFileSync(at('content'), randomBytes(SIZE / 32));
  time(sbx('encode', '-f', 'content', 'container', '--json'));
  const programs = Buffer.alloc(SIZE / 3, readFileSync(process.execPath));
  writeFileSync(at('disk.raw'), Buffer.concat([randomBytes(SIZE / 8), Buffer.alloc(SIZE / 2)]));
  for (const part of [readFileSync(at('container')), programs])
    appendFileSync(at('disk.raw'), part);
  remove('content', 'container');
}

export function streams() {
  writeDisk();
  const row = table('Stream', 'sbx inspect', 'Decompression alone', 'Ratio', 'Peak');
  for (const [name, { pack, unpack }] of Object.entries(TOOLS)) {
    time(sh(`${pack} >packed`));
    const { ours, theirs } = compare(
      { ours: sbx('inspect', 'packed', '--json'), theirs: sh(`${unpack} packed >/dev/null`) },
      { check: ({ containers }) => containers.length === 1 },
    );
    row(name, withCpu(ours), withCpu(theirs), ratio(ours, theirs), peak(ours));
  }
  remove('disk.raw', 'packed');
}
