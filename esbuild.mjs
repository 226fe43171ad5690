// Builds the WebAssembly kernel from source, then bundles everything into dist/.
import { chmod, mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import asc from 'assemblyscript/asc';
import { build } from 'esbuild';

process.chdir(import.meta.dirname);
const { resolve } = createRequire(import.meta.url);

async function compileKernel(features) {
  let wasm;
  const options = '-o kernel.wasm -O3 --runtime stub --noAssert --importMemory --use abort=';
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
if (process.argv[2]) process.exit(); //TEMP

const common = { bundle: true, minify: true, outdir: 'dist', logLevel: 'warning' };
await rm('dist', { recursive: true, force: true });
await build({
  ...common,
  entryPoints: {
    sbx: 'cli/main.ts',
    extension: 'extension/main.ts',
    worker: 'extension/worker/main.ts',
  },
  platform: 'node',
  target: 'node20',
  outExtension: { '.js': '.cjs' },
  external: ['vscode'],
});
await build({
  ...common,
  entryPoints: [
    { in: 'webview/main.ts', out: 'webview' },
    { in: 'webview/styles/index.css', out: 'webview' },
  ],
  target: 'es2022',
  loader: { '.ttf': 'file' },
});
await chmod('dist/sbx.cjs', 0o755);
