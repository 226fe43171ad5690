import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Inside core, a layer imports only from those before it. */
const LAYERS = [
  'basics',
  'format',
  'kernel',
  'erasure',
  'io',
  'evidence',
  'survey',
  'recovery',
  'archive',
  'repair',
  'diagnosis',
  'open',
  'jobs',
  'inspection',
];
/** The files at the top of core that gather its exports. Nothing else lies there. */
const ENTRY_FILES = ['index', 'node', 'common', 'disk'];

const from = (folders) => `(^|/)(${folders.join('|')})(/|$)`;
const forbid = (files, patterns) => ({
  files,
  rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
});
const frontEnds = {
  regex: `^vscode$|${from(['cli', 'extension', 'webview'])}`,
  message: 'core knows no front end.',
};
const nodeOnly = {
  regex: '^node:|io/node/|^\\./node/|/core/disk$',
  message: 'This must run in a browser too.',
};
const onlyThrough = (...entries) => ({
  regex: `/core(?!/(${entries.join('|')})$)(/|$)`,
  message: `Here core is reached through ${entries.map((entry) => `core/${entry}`).join(', ')}.`,
});
const allEntries = onlyThrough('common', 'disk', 'jobs', 'inspection');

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
      'no-restricted-syntax': [
        'error',
        {
          selector: 'ForOfStatement > ConditionalExpression.right',
          message: 'Put the condition in an if.',
        },
      ],
    },
  },
  // A 64-bit literal is exact in AssemblyScript.
  { files: ['core/kernel/assembly/**'], rules: { 'no-loss-of-precision': 'off' } },

  forbid(['core/{index,common}.ts'], [frontEnds, nodeOnly]),
  LAYERS.map((layer, index) => {
    const above = {
      regex: `${from([...LAYERS.slice(index + 1), 'test'])}|^(\\.\\./)+(${ENTRY_FILES.join('|')})$`,
      message: `That is above ${layer}.`,
    };
    return [
      forbid([`core/${layer}/**`], [frontEnds, above, nodeOnly]),
      forbid([`core/${layer}/node/**`], [frontEnds, above]),
    ];
  }),
  forbid(['cli/**'], [{ regex: `^vscode$|${from(['extension', 'webview'])}` }, allEntries]),
  // The extension host only asks questions: the codec runs in the worker.
  forbid(['extension/**'], [{ regex: from(['cli', 'webview']) }, nodeOnly, onlyThrough('common')]),
  forbid(['extension/main.ts'], [{ regex: from(['cli', 'webview']) }, onlyThrough('common')]),
  forbid(
    ['extension/worker/**'],
    [{ regex: `^vscode$|${from(['cli', 'webview'])}` }, nodeOnly, allEntries],
  ),
  forbid(
    ['extension/worker/main.ts'],
    [{ regex: `^vscode$|${from(['cli', 'webview'])}` }, allEntries],
  ),
  forbid(
    ['webview/**'],
    [
      onlyThrough('common'),
      {
        regex: '^vscode$|^node:|/cli/|/extension/(?!rpc$)',
        allowTypeImports: true,
        message: 'The page draws, and never parses the format.',
      },
    ],
  ),
);
