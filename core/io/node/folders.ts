import type { Folders } from '../folders';
import { mkdir, stat } from './fs';
import { allowedModeIn } from './new-file';
import { DiskOutputFolder } from './output-folder';
import { explained } from './system-errors';
import { walk } from './walk';

export const diskFolders: Folders = {
  walk,
  isFolder: (path) =>
    stat(path).then(
      (stats) => stats.isDirectory(),
      () => false,
    ),
  async openOutput(path, options) {
    await explained('create', path, () => mkdir(path, { recursive: true }));
    return new DiskOutputFolder(path, options, 0o666 & (await allowedModeIn(path, options.inputs)));
  },
};
