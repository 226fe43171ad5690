import ts from 'typescript';

const ENTRIES = ['core/index.ts', 'core/erasure/index.ts', 'core/node.ts'];

/** Writes the library's declarations. Imports get the extension that Node's resolution wants. */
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
    if (!path.includes('/generated/'))
      ts.sys.writeFile(path, text.replace(/(from |import\()(['"])(\.[^'"]*)\2/g, '$1$2$3.js$2'));
  });
}
