import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => {
  const fuzzing = mode === 'fuzz';
  const env = fuzzing
    ? {
        FUZZ_RUNS: process.env.FUZZ_RUNS ?? '50',
        FUZZ_SEED: process.env.FUZZ_SEED ?? String(Date.now() % 2 ** 30),
      }
    : { ...(mode === 'quick' && { FUZZ_RUNS: '0.2' }) };
  const project = (name, options) => ({
    test: {
      name,
      include: [`test/${name}/*.test.ts`],
      env,
      testTimeout: fuzzing ? 0 : 180_000,
      ...options,
    },
  });
  const onLinux = [
    project('core'),
    project('cli'),
    project('package', { testTimeout: 600_000, sequence: { groupOrder: 1 } }),
    // One VS Code at a time, and with the machine to itself.
    project('vscode', {
      ...(['screenshots', 'measure'].includes(mode) && { include: [`test/vscode/${mode}.ts`] }),
      hookTimeout: 300_000,
      fileParallelism: false,
      sequence: { groupOrder: 2 },
      expect: { poll: { timeout: 30_000 } },
    }),
  ];
  const elsewhere = [
    // These two need GNU tools, and a file system that takes any name.
    project('core', { exclude: ['test/core/{archive,systems}.test.ts'] }),
    project(process.platform === 'win32' ? 'windows' : 'cli'),
  ];
  const usual = process.platform === 'linux' ? onLinux : elsewhere;
  return {
    test: { maxWorkers: '100%', projects: mode === 'windows' ? [project('windows')] : usual },
  };
});
