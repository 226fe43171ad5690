import { rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { codeOf, SbxError } from '../../basics/errors';
import { printable } from '../../basics/text';
import { system } from './system';

type Unlock = () => Promise<void>;

function listen(address: string): Promise<Unlock | undefined> {
  return new Promise((resolve, reject) => {
    const server = createServer((caller) => caller.destroy()).unref();
    const unlock: Unlock = () => new Promise((closed) => server.close(() => closed()));
    server.once('error', (error) =>
      codeOf(error) === 'EADDRINUSE' ? resolve(undefined) : reject(error),
    );
    // Workers of a cluster would otherwise share the socket.
    server.listen({ path: address, exclusive: true }, () => resolve(unlock));
  });
}

function isAnswered(address: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(address, () => resolve(!!socket.destroy()));
    socket.once('error', () => resolve(false));
  });
}

/**
 * Takes a lock for this machine, unless it is held. It is a local socket's name: Node has no file
 * locks, and a lock file would outlive a killed run.
 */
export async function tryLock(name: string): Promise<Unlock | undefined> {
  const { address, isFile } = system.socket(`sbx-${name}`);
  const unlock = await listen(address);
  if (unlock || !isFile || (await isAnswered(address))) return unlock;
  await rm(address, { force: true });
  return listen(address);
}

/** Keeps other writing operations on this machine away from a file, under whatever path. */
export async function lockFile(identity: string, path: string): Promise<Unlock> {
  const { formerly } = system.socket(`sbx-${identity}`);
  const unlock = formerly && (await isAnswered(formerly)) ? undefined : await tryLock(identity);
  if (unlock) {
    // Where Node pads the former name, that is the one which is held already.
    const unlockFormer = formerly ? await listen(formerly).catch(() => undefined) : undefined;
    return () => unlock().then(unlockFormer);
  }
  throw new SbxError(
    'busy',
    `Another operation is writing ${printable(path)}. Try again when it has finished.`,
  );
}
