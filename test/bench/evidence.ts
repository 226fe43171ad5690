/** Recovering straight from a compressed image, beside its tool's conversion to raw alone. */
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { seeded } from '../helpers/random';
import { at, compare, MiB, peak, ratio, remove, sbx, seconds, SIZE, table, time } from './harness';

/** Words from a small dictionary, which deflate to about 40%, as the files on a disk do. */
function text(size, seed) {
  const random = seeded(seed);
  const words = Array.from({ length: 4096 }, () => `${random.below(36 ** 6).toString(36)} `);
  const bytes = Buffer.alloc(Math.min(size, 4 * MiB));
  for (let done = 0; done < bytes.length;)
    done += bytes.write(words[Math.floor(random.next() ** 3 * words.length)], done, 'latin1');
  return Buffer.alloc(size, bytes);
}

function container(content) {
  writeFileSync(at('content'), content);
  time(sbx('encode', '-f', 'content', 'container', '--json'));
  const bytes = readFileSync(at('container'));
  remove('content', 'container');
  return bytes;
}

/** A container is about a quarter larger than its content. */
const DISKS = {
  'Half other files, an eighth a container': () => [
    text(SIZE / 4, 1),
    container(randomBytes(SIZE / 10)),
    text(SIZE / 4, 2),
  ],
  'One container of text': () => [container(text(0.8 * SIZE, 3))],
  'One container of random bytes': () => [container(randomBytes(0.8 * SIZE))],
};

/** The shell reports the tool's CPU time as `node` does its own. */
const tool = (...args) => [
  'bash',
  '-c',
  `TIMEFORMAT='{"user":%Ue6,"system":%Se6}'; { time "$@" 2>&1; } 2>&3`,
  'bash',
  ...args,
];

const KINDS = {
  E01: {
    image: 'image.E01',
    make: tool('ewfacquire', '-uq', '-c', 'fast', '-S', '1TiB', '-t', 'image', 'disk.raw'),
    convert: tool('ewfexport', '-uq', '-f', 'raw', '-t', 'converted', 'image.E01'),
  },
  qcow2: {
    image: 'image.qcow2',
    make: tool('qemu-img', 'convert', '-c', '-O', 'qcow2', 'disk.raw', 'image.qcow2'),
    convert: tool('qemu-img', 'convert', '-O', 'raw', 'image.qcow2', 'converted.raw'),
  },
};

const recover = (image) => sbx('recover', image, '-o', 'out', '--json');
const options = {
  prepare: () => remove('converted.raw', 'converted.raw.info'),
  check: ({ outcome }) => outcome === 'verified',
};
const withCpu = (side) => `${seconds(side)} (${side.cpu.toFixed(2)} s CPU)`;

function compressed() {
  const row = table(
    'Disk',
    'Image',
    'sbx recover',
    'Conversion alone',
    'Ratio',
    'Peak',
    'From raw',
  );
  for (const [name, parts] of Object.entries(DISKS)) {
    remove('disk.raw');
    for (const part of parts()) appendFileSync(at('disk.raw'), part);
    truncateSync(
      at('disk.raw'),
      Math.max(SIZE, Math.ceil(statSync(at('disk.raw')).size / MiB) * MiB),
    );
    const { raw } = compare({ raw: recover('disk.raw') }, options);
    for (const [kind, { image, make, convert }] of Object.entries(KINDS)) {
      time(make);
      const { ours, theirs } = compare({ ours: recover(image), theirs: convert }, options);
      row(
        name,
        kind,
        withCpu(ours),
        withCpu(theirs),
        ratio(ours, theirs),
        peak(ours),
        withCpu(raw),
      );
      remove(image, 'converted.raw', 'converted.raw.info');
    }
  }
}

/** The same data on a disk of its own size, and on one of 1 TiB. */
function unallocated() {
  const row = table('Image', 'Disk of 64 MiB', 'Disk of 1 TiB', 'Ratio');
  writeFileSync(
    at('disk.raw'),
    Buffer.concat([Buffer.alloc(MiB), container(randomBytes(48 * MiB))]),
  );
  for (const format of ['qcow2', 'vmdk', 'vhdx', 'vpc']) {
    for (const [name, size] of [
      ['small', '64M'],
      ['large', '1T'],
    ]) {
      time(tool('qemu-img', 'create', '-f', format, name, size));
      time(tool('qemu-img', 'convert', '-n', '-f', 'raw', '-O', format, 'disk.raw', name));
    }
    const { small, large } = compare({ small: recover('small'), large: recover('large') }, options);
    row(format === 'vpc' ? 'vhd' : format, withCpu(small), withCpu(large), ratio(large, small));
  }
  remove('disk.raw', 'small', 'large');
}

export function evidence() {
  const absent = ['ewfacquire', 'qemu-img'].filter((name) => spawnSync(name, ['-V']).error);
  if (absent.length > 0) throw new Error('This section needs ewf-tools and qemu-utils.');
  compressed();
  unallocated();
}
