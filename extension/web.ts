import { type ExtensionContext, Uri, workspace } from 'vscode';
import { startExtension } from './start';

export { deactivate } from './start';

/** The web host takes a worker only from a Blob. */
async function workerUrl({ extensionUri }: ExtensionContext): Promise<string> {
  const source = await workspace.fs.readFile(Uri.joinPath(extensionUri, 'dist', 'web-worker.js'));
  return URL.createObjectURL(
    new Blob([new TextDecoder().decode(source)], { type: 'text/javascript' }),
  );
}

export function activate(context: ExtensionContext): void {
  let url: Promise<string> | undefined;
  startExtension(context, {
    hasDisk: false,
    async spawn(onDeath) {
      const worker = new Worker(await (url ??= workerUrl(context)));
      worker.onerror = (event) => onDeath(event.message);
      return {
        post: (message) => worker.postMessage(message),
        listen: (receive) => void (worker.onmessage = ({ data }) => receive(data)),
        terminate: () => worker.terminate(),
      };
    },
  });
}
