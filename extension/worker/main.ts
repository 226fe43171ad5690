import { parentPort } from 'node:worker_threads';
import { createDiskFiles } from '../../core/io/node/files';
import { serve } from './service';

serve(
  {
    post: (message) => parentPort!.postMessage(message),
    listen: (receive) => void parentPort!.on('message', receive),
  },
  createDiskFiles,
);
