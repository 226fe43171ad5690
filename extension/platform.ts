import type { Port } from './rpc';

export interface Thread extends Port {
  terminate(): Promise<unknown> | void;
}

/** What differs between the Node and the web extension host. */
export interface Platform {
  /** Whether a worker can read `file:` URIs itself, in pieces. */
  hasDisk: boolean;
  spawn(onDeath: (reason: string) => void): Promise<Thread>;
}
