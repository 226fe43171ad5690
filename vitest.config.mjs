import { defineConfig } from 'vitest/config';

const project = (name, options) => ({
  test: { name, include: [`test/${name}/**/*.test.ts`], testTimeout: 60_000 * Number(process.env.FUZZ_RUNS ?? 1), ...options },
});

export default defineConfig({
  test: {
    projects: [
      project('core'),
      project('cli'),
      project('package', { testTimeout: 600_000, sequence: { groupOrder: 1 } }),
      // One VS Code at a time, and with the machine to itself.
      project('vscode', { testTimeout: 180_000, hookTimeout: 300_000, fileParallelism: false, sequence: { groupOrder: 2 }, expect: { poll: { timeout: 30_000 } } }),
    ],
  },
});
