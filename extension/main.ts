import { Worker } from 'node:worker_threads';
import type { ExtensionContext } from 'vscode';
import { startExtension } from './start';

export { deactivate } from './start';

export function activate(context: ExtensionContext): void {
  startExtension(context, {
    hasDisk: true,
    async spawn(onDeath) {
      const worker = new Worker(context.asAbsolutePath('dist/worker.cjs'), { execArgv: [] });
      worker
        .on('error', (error) => onDeath(error.message))
        .on('exit', (code) => onDeath(`exit code ${code}`));
      return {
        post: (message) => worker.postMessage(message),
        listen: (receive) => void worker.on('message', receive),
        terminate: () => worker.terminate(),
      };
    },
  });
}
