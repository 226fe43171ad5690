// Remakes test/fixtures/evidence with ewf-tools, qemu-utils and GNU ddrescue, after `npm run build`.
// The manifest has the SHA-256 of what `ewfexport` or `qemu-img convert` makes of each image.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { brotliCompressSync, constants, deflateSync } from 'node:zlib';

const ROOT = join(import.meta.dirname, '..');
const KIB = 1024;
const folder = mkdtempSync(join(tmpdir(), 'sbx-fixtures-'));
process.chdir(folder);

const run = (line, ...more) => {
  const [command, ...args] = line.split(' ');
  return String(execFileSync(command, [...args, ...more], { stdio: 'pipe' }));
};
const noise = (seed, outputLength) =>
  createHash('shake256', { outputLength }).update(seed).digest();

function container(name, content, uid, settings) {
  writeFileSync(name, content);
  run(
    'node',
    join(ROOT, 'dist/sbx.cjs'),
    ...`encode ${name} c --uid ${uid} ${settings}`.split(' '),
  );
  const bytes = readFileSync('c');
  rmSync('c');
  return bytes;
}

/** The filler does not shrink within a chunk, so that there are segments, but it does in the bundle. */
function writeDisk() {
  const disk = Buffer.alloc(4096 * KIB + 1536);
  const lines = Array.from({ length: 5000 }, (_, i) => `line ${i}\n`).join('');
  disk.fill(noise('filler', 32 * KIB), 256 * KIB, 3520 * KIB);
  container('a.txt', lines, '00000000000A', '--sbx-version 1').copy(disk, 64 * KIB + 512);
  container('b.bin', noise('b', 20_000), '00000000000B', '--sbx-version 1').copy(disk, 1536 * KIB);
  container('c.bin', noise('c', 9000), '00000000000C', '--sbx-version 1').copy(disk, 4080 * KIB);
  writeFileSync('disk.raw', disk);
}

const withAdler = (bytes) => Buffer.concat([bytes, deflateSync(bytes).subarray(-4).reverse()]);

/** No drive here has bad sectors, so their list is added by hand, and `ewfinfo` must agree. */
function addBadSectors(name) {
  const image = readFileSync(name).subarray(0, -76);
  const section = (type, start, length) => {
    const descriptor = Buffer.alloc(72);
    descriptor.write(type);
    descriptor.writeUInt32LE(start + length, 16);
    descriptor.writeUInt32LE(length, 24);
    return withAdler(descriptor);
  };
  const header = Buffer.alloc(516).fill(1, 0, 1);
  const body = Buffer.concat([
    withAdler(header),
    withAdler(Buffer.from(Uint32Array.of(16, 8).buffer)),
  ]);
  const length = 76 + body.length;
  const done = section('done', image.length + length, 0);
  writeFileSync(name, Buffer.concat([image, section('error2', image.length, length), body, done]));
  if (!run(`ewfinfo ${name}`).includes('16 - 23')) throw new Error('ewfinfo sees no bad sectors.');
}

/** VMware names the directory of a stream in a footer, and QEMU only reads that form. */
function moveToFooter(from, to) {
  const image = readFileSync(from);
  const footer = Buffer.alloc(1536);
  footer.writeUInt32LE(1, 0);
  footer.writeUInt32LE(3, 12);
  image.copy(footer, 512, 0, 512);
  const padding = Buffer.alloc(-image.length & 511);
  writeFileSync(to, Buffer.concat([image.fill(0xff, 56, 64), padding, footer]));
}

writeDisk();
const E01 = {
  encase5: '-f encase5 -c none -S 1MiB',
  encase6: '-f encase6 -c fast -S 1MiB -d sha1',
  whole: '-f encase6 -c best -b 128',
  bad: '-f encase5 -c fast',
  smart: '-f smart -c fast',
};
for (const [name, flags] of Object.entries(E01)) run(`ewfacquire -uq ${flags} -t ${name} disk.raw`);
addBadSectors('bad.E01');

const DISKS = {
  'plain.qcow2': 'qcow2',
  'packed.qcow2': 'qcow2 -c',
  'v2.qcow2': 'qcow2 -c -o compat=0.10,cluster_size=1024',
  'subclusters.qcow2': 'qcow2 -o extended_l2=on',
  'zstd.qcow2': 'qcow2 -c -o compression_type=zstd',
  'sparse.vmdk': 'vmdk',
  'stream.vmdk': 'vmdk -o subformat=streamOptimized',
  'listed.vmdk': 'vmdk -o subformat=twoGbMaxExtentSparse',
  'raw.vmdk': 'vmdk -o subformat=monolithicFlat',
  'fixed.vhd': 'vpc -o subformat=fixed,force_size=on',
  'dynamic.vhd': 'vpc -o force_size=on',
  'fixed.vhdx': 'vhdx -o subformat=fixed,block_size=1M',
  'dynamic.vhdx': 'vhdx -o block_size=1M',
};
for (const [name, format] of Object.entries(DISKS))
  run(`qemu-img convert -f raw -O ${format} disk.raw ${name}`);
moveToFooter('stream.vmdk', 'footer.vmdk');

const OVERLAYS = {
  'overlay.qcow2': 'qcow2 -o extended_l2=on -F qcow2 -b packed.qcow2',
  'over-raw.qcow2': 'qcow2 -F raw -b fixed.vhd',
  'overlay.vmdk': 'vmdk -o zeroed_grain=on -F vmdk -b sparse.vmdk',
};
for (const [name, format] of Object.entries(OVERLAYS)) {
  run(`qemu-img create -f ${format} ${name} 5M`);
  run(`qemu-io ${name}`, '-c', 'write -P 7 300k 6k', '-c', 'write -z 512k 128k');
}
run('qemu-img create -f qcow2 vast.qcow2 1T');
run('qemu-io vast.qcow2 -c', 'write -s disk.raw 1000G 128k');

writeFileSync('faults', '0 +\n0 0x11000 +\n0x11000 0x400 -\n0x11400 0x3EF200 +\n');
run('ddrescue -q --test-mode=faults disk.raw rescued.img rescued.map');
rmSync('faults');

const converted = {};
const names = readdirSync('.').sort();
for (const name of [
  ...Object.keys(E01),
  ...Object.keys({ ...DISKS, ...OVERLAYS }),
  'footer.vmdk',
]) {
  const image = name in E01 ? names.find((each) => each.startsWith(`${name}.`)) : name;
  if (name in E01) run(`ewfexport -uq -f raw -t out ${image}`);
  else run(`qemu-img convert ${name.endsWith('.vhd') ? '-f vpc ' : ''}-O raw ${image} out.raw`);
  converted[image] = createHash('sha256').update(readFileSync('out.raw')).digest('hex');
  for (const made of ['out.raw', 'out.raw.info']) rmSync(made, { force: true });
}

const files = names.map((name) => readFileSync(name));
const lengths = Object.fromEntries(names.map((name, i) => [name, files[i].length]));
const params = {
  [constants.BROTLI_PARAM_QUALITY]: 9,
  [constants.BROTLI_PARAM_LARGE_WINDOW]: 1,
  [constants.BROTLI_PARAM_LGWIN]: 27,
};
const target = join(ROOT, 'test/fixtures/evidence');
writeFileSync(join(target, 'files.br'), brotliCompressSync(Buffer.concat(files), { params }));
writeFileSync(
  join(target, 'manifest.json'),
  `${JSON.stringify({ lengths, converted }, null, 2)}\n`,
);
process.chdir(ROOT);
rmSync(folder, { recursive: true });
