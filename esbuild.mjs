// Builds the WebAssembly kernel from source, then bundles everything into dist/.
import { chmod, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { deflateRawSync } from 'node:zlib';
import asc from 'assemblyscript/asc';
import { build } from 'esbuild';
import { writeListing } from './scripts/listing.mjs';
import { writeNotices } from './scripts/notices.mjs';
import { writeTypes } from './scripts/types.mjs';

process.chdir(import.meta.dirname);
const { resolve } = createRequire(import.meta.url);

async function compileKernel(features) {
  let wasm;
  const options =
    '-o kernel.wasm -O3 --runtime stub --noAssert --importMemory --zeroFilledMemory --use abort=';
  const { error, stderr } = await asc.main(
    ['core/kernel/assembly/index.ts', ...options.split(' '), ...features],
    { writeFile: (_name, bytes) => void (wasm = bytes) },
  );
  if (error) throw new Error(stderr.toString());
  return wasm;
}

/** WebAssembly goes into modules as text, so that no runtime has to find a file. */
async function embed(name, binaries) {
  const lines = Object.entries(binaries).map(
    ([key, bytes]) => `export const ${key}: string = '${Buffer.from(bytes).toString('base64')}';\n`,
  );
  await mkdir('core/kernel/generated', { recursive: true });
  await writeFile(`core/kernel/generated/${name}.ts`, lines.join(''));
}

await embed('kernels', {
  simd: await compileKernel(['--enable', 'simd']),
  scalar: await compileKernel(['--disable', 'simd']),
});
await embed('reed-solomon-erasure', {
  reedSolomonErasure: await readFile(resolve('@digitaldefiance/reed-solomon-erasure.wasm/wasm')),
});

/** These packages hold their WebAssembly as Base64, inside a wrapper that is of no use here. */
async function wasmWithin(path) {
  const [base64] = /AGFzbQEAAAA[A-Za-z0-9+/=]+/.exec(await readFile(resolve(path), 'utf8'));
  return Buffer.from(base64, 'base64');
}

// They are deflated, since every start parses them and few runs use them.
await embed('decompressors', {
  zlib: deflateRawSync(await readFile(resolve('@zip.js/zip.js/dist/zip-module.wasm'))),
  xz: deflateRawSync(await wasmWithin('xz-decompress')),
  zstd: deflateRawSync(await wasmWithin('zstddec/stream')),
});

const debug = process.argv.includes('--debug');
const common = {
  bundle: true,
  minify: !debug,
  sourcemap: debug,
  outdir: 'dist',
  logLevel: 'warning',
  metafile: true,
};
const forNode = {
  platform: 'node',
  target: 'node20',
  // Only an ES module can be cut down to what is used, and every byte is parsed at start-up.
  mainFields: ['module', 'main'],
  outExtension: { '.js': '.cjs' },
  external: ['vscode'],
};
const forWeb = { target: 'es2022' };
await rm('dist', { recursive: true, force: true });
const bundles = await Promise.all(
  [
    {
      ...forNode,
      entryPoints: {
        sbx: 'cli/main.ts',
        extension: 'extension/main.ts',
        worker: 'extension/worker/main.ts',
      },
    },
    {
      ...forWeb,
      entryPoints: { 'web-extension': 'extension/web.ts' },
      format: 'cjs',
      external: ['vscode'],
    },
    {
      ...forWeb,
      entryPoints: [
        { in: 'extension/worker/web.ts', out: 'web-worker' },
        { in: 'webview/main.ts', out: 'webview' },
        { in: 'webview/styles/index.css', out: 'webview' },
      ],
      loader: { '.ttf': 'file' },
    },
    // The library's entries share their chunks, so that there is one SbxError.
    {
      ...forWeb,
      entryPoints: {
        index: 'core/index.ts',
        erasure: 'core/erasure/index.ts',
        node: 'core/node.ts',
      },
      outdir: 'dist/lib',
      format: 'esm',
      splitting: true,
      minify: false,
      external: ['node:*'],
    },
  ].map((options) => build({ ...common, ...options })),
);
// Not said in package.json itself, since VS Code's web host would then refuse the extension.
await writeFile('dist/lib/package.json', '{ "type": "module" }\n');
await chmod('dist/sbx.cjs', 0o755);
await writeNotices(bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs)));
await writeTypes();
await writeListing('dist/listing.md');
