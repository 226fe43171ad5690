import type { Uri } from 'vscode';
import { SbxError } from '../../core/common';
import type { WorkerClient } from '../worker-client';
import { isUri } from '../worker/paths';

/** Whether a worker reaches it itself. Whole folders can be read and written only there. */
export function isOnDisk(worker: Pick<WorkerClient, 'pathOf'>, uri: Uri): boolean {
  return !isUri(worker.pathOf(uri));
}

/** `instead` is a sentence on what works without a disk. */
export function needsDisk(what: string, instead: string): SbxError {
  return new SbxError(
    'bad-argument',
    `${what} needs a local or remote disk, which a virtual workspace or a browser does not give. ${instead}`,
  );
}
