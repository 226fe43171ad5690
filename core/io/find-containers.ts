/** Finds the containers below a folder, for the command on disk and for the editor on any file system. */
import { CONTAINER_NAME } from '../format/names';
import { checkpoint, type Task } from '../basics/task';

/** A `Place` is a path or a URI. */
export interface FolderReader<Place> {
  /** A link to a folder must not count as one, since it can lead in a circle. */
  list(folder: Place): PromiseLike<{ name: string; isFolder: boolean }[]>;
  child(folder: Place, name: string): Place;
}

interface FoundContainers<Place> {
  files: Place[];
  /** The folders that could not be listed. They may hold more. */
  unreadable: { folder: Place; error: unknown }[];
}

/** It goes by names alone, so that a container is found however badly it is damaged. */
export async function findContainers<Place>(
  root: Place,
  reader: FolderReader<Place>,
  task: Task,
): Promise<FoundContainers<Place>> {
  const found: FoundContainers<Place> = { files: [], unreadable: [] };
  async function search(folder: Place): Promise<void> {
    await checkpoint(task);
    const entries = await reader.list(folder).then(undefined, (error: unknown) => {
      found.unreadable.push({ folder, error });
      return [];
    });
    // On FAT, exFAT and shares, macOS keeps the attributes of each file in a `._NAME` beside it.
    const attributeFiles = new Set(entries.map(({ name }) => `._${name}`));
    for (const { name, isFolder } of entries) {
      if (isFolder) await search(reader.child(folder, name));
      else if (CONTAINER_NAME.test(name) && !attributeFiles.has(name))
        found.files.push(reader.child(folder, name));
    }
  }
  await search(root);
  return found;
}
