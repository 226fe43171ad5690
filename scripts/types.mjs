import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';

const ENTRIES = ['core/index.ts', 'core/erasure/index.ts', 'core/node.ts'];

/** Writes the library's declarations. Imports get the whole file name that Node's resolution wants. */
export async function writeTypes() {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, '.');
  const output = {
    noEmit: false,
    noCheck: true,
    declaration: true,
    stripInternal: true,
    emitDeclarationOnly: true,
    rootDir: 'core',
    outDir: 'dist/lib/types',
  };
  ts.createProgram(ENTRIES, { ...options, ...output }).emit(undefined, (path, text) => {
    const folder = dirname(join(output.rootDir, relative(output.outDir, path)));
    const withFile = (name) =>
      `${name}${existsSync(join(folder, `${name}.ts`)) ? '' : '/index'}.js`;
    if (!path.includes('/generated/'))
      ts.sys.writeFile(path, text.replace(/(?<=(?:from |import\()['"])\.[^'"]*/g, withFile));
  });
}
