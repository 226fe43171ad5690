import type { InspectorApi, PageApi } from '../extension/protocol';
import { dispatchTo, Peer } from '../extension/rpc';

const vscode = acquireVsCodeApi<object>();

export const IS_MAC = navigator.userAgent.includes('Mac');

export function connect(page: PageApi): Peer<InspectorApi> {
  return new Peer(
    {
      post: (message) => vscode.postMessage(message),
      listen: (receive) => addEventListener('message', ({ data }) => receive(data)),
    },
    dispatchTo(page),
  );
}

/** State that outlives the page, which is thrown away whenever its tab is hidden. */
export function remembered<T extends object>(defaults: T): T {
  return { ...defaults, ...vscode.getState() };
}

export function remember(state: object): void {
  vscode.setState(state);
}
