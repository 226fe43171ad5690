import { rm } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { codeOf, SbxError } from '../../basics/errors';
import { printable } from '../../basics/text';
import { system } from './system';

function listen(address: string): Promise<Server | undefined> {
  return new Promise((resolve, reject) => {
    const server = createServer((caller) => caller.destroy()).unref();
    server.once('error', (error) =>
      codeOf(error) === 'EADDRINUSE' ? resolve(undefined) : reject(error),
    );
    server.listen(address, () => resolve(server));
  });
}

function isAnswered(address: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(address, () => resolve(!!socket.destroy()));
    socket.once('error', () => resolve(false));
  });
}

/**
 * Keeps other writing operations on this machine away from a file, under whatever path. The lock
 * is a local socket's name: Node has no file locks, and a lock file would outlive a killed run.
 * Returns the function that releases it.
 */
export async function lockFile(identity: string, path: string): Promise<() => Promise<void>> {
  const { address, isFile } = system.socket(`sbx-${identity}`);
  let server = await listen(address);
  if (!server && isFile && !(await isAnswered(address))) {
    await rm(address, { force: true });
    server = await listen(address);
  }
  if (server) return () => new Promise((resolve) => server.close(() => resolve()));
  throw new SbxError(
    'busy',
    `Another operation is writing ${printable(path)}. Try again when it has finished.`,
  );
}
