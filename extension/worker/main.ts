import { constants, getPriority, setPriority } from 'node:os';
import { parentPort } from 'node:worker_threads';
import { createDiskFiles } from '../../core/disk';
import { serve } from './service';

// The editor comes first. Only on Linux is a priority the thread's, and not the whole host's.
const { PRIORITY_BELOW_NORMAL } = constants.priority;
if (process.platform === 'linux' && getPriority() < PRIORITY_BELOW_NORMAL)
  setPriority(PRIORITY_BELOW_NORMAL);

serve(
  {
    post: (message) => parentPort!.postMessage(message),
    listen: (receive) => void parentPort!.on('message', receive),
  },
  createDiskFiles,
);
