import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Inside core, a layer imports only from those below it. */
const LAYERS = [
  'format',
  'kernel',
  'erasure',
  'io',
  'survey',
  'recovery',
  'diagnosis',
  'operations',
  'api',
];

const from = (folders) => `(^|/)(${folders.join('|')})/`;
const forbid = (files, patterns, ignores = []) => ({
  files,
  ignores,
  rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
});
const frontEnds = {
  regex: `^vscode$|${from(['cli', 'extension', 'webview'])}`,
  message: 'core knows no front end.',
};
const nodeOnly = {
  regex: '^node:|io/node/|^\\./node/',
  message: 'This must run in a browser too.',
};

export default defineConfig(
  { ignores: ['dist', '.cache', 'core/kernel/generated'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ['**/*.mjs'], languageOptions: { globals: globals.node } },
  {
    files: ['{core,cli,extension,webview}/**/*.ts'],
    ignores: ['core/kernel/assembly/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/await-thenable': 'error',
    },
  },
  // A 64-bit literal is exact in AssemblyScript.
  { files: ['core/kernel/assembly/**'], rules: { 'no-loss-of-precision': 'off' } },

  forbid(['core/*.ts'], [frontEnds, nodeOnly], ['core/node.ts']),
  LAYERS.map((layer, index) => {
    const above = {
      regex: from([...LAYERS.slice(index + 1), 'test']),
      message: `That is above ${layer}.`,
    };
    return [
      forbid([`core/${layer}/**`], [frontEnds, above, nodeOnly]),
      forbid([`core/${layer}/node/**`], [frontEnds, above]),
    ];
  }),
  forbid(['cli/**'], [{ regex: `^vscode$|${from(['extension', 'webview'])}` }]),
  forbid(
    ['extension/**'],
    [{ regex: from(['cli', 'webview']) }, nodeOnly],
    ['extension/**/main.ts'],
  ),
  forbid(
    ['extension/worker/**'],
    [{ regex: `^vscode$|${from(['cli', 'webview'])}` }, nodeOnly],
    ['extension/**/main.ts'],
  ),
  forbid(
    ['webview/**'],
    [
      {
        regex:
          '^vscode$|^node:|/cli/|/extension/(?!rpc$)|/core/(?!(text|parse|bytes|errors|format/hashes|diagnosis/cell-kind)$)',
        allowTypeImports: true,
        message: 'The page draws, and never parses the format.',
      },
    ],
  ),
);
