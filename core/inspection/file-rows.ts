/** The file tree as numbered rows, so that a viewer can ask for just those on screen. */
import type { Analysis } from './analysis';
import { type FileNode, type FileTree, pathOf } from './file-tree';
import type { FileRow, FileRows, FoundFile, Question, TreeState } from './questions';

interface Line {
  node: FileNode;
  depth: number;
  position: number;
  siblings: number;
  isOpen: boolean;
}

/** So few files are shown with every folder open. */
const FEW_FILES = 20;

/** Scrolling asks for the same lines again and again. */
const latestLines = new WeakMap<FileTree, { state: string; lines: Line[] }>();

function startsOpen({ root }: FileTree, folder: FileNode, onlyHit: boolean): boolean {
  const holdsAllFiles = folder.files === root.files;
  return onlyHit || holdsAllFiles || root.files <= FEW_FILES;
}

function linesOf(tree: FileTree, { onlyHit, toggled }: TreeState): Line[] {
  const state = JSON.stringify([onlyHit, toggled]);
  const latest = latestLines.get(tree);
  if (latest?.state === state) return latest.lines;
  const toggledKeys = new Set(toggled);
  const lines: Line[] = [];
  function addChildren({ children }: FileNode, depth: number): void {
    const shown = onlyHit ? children!.filter((child) => child.state !== 'whole') : children!;
    shown.forEach((node, i) => {
      const isOpen =
        node.type === 'folder' && startsOpen(tree, node, onlyHit) !== toggledKeys.has(node.key);
      lines.push({ node, depth, position: i + 1, siblings: shown.length, isOpen });
      if (isOpen) addChildren(node, depth + 1);
    });
  }
  addChildren(tree.root, 0);
  latestLines.set(tree, { state, lines });
  return lines;
}

/** A member that is cut off reaches past the end of the content. */
function contentOf(
  { contentSize, lost }: Analysis,
  { range, member }: FileNode,
): FileRow['content'] {
  if (!range || range[0] >= contentSize) return undefined;
  const [start, end] = [range[0], Math.min(range[1], contentSize)];
  const [[firstLost] = []] = lost.within(start, end);
  const dataStart = member && member.data[0] < end ? member.data[0] : start;
  return { first: dataStart, last: end - 1, firstLost };
}

function rowOf(analysis: Analysis, { node, ...line }: Line): FileRow {
  const { key, type, name, state, size, files, hitFiles, member } = node;
  return {
    ...line,
    key,
    type,
    name,
    state,
    size,
    files,
    hitFiles,
    path: pathOf(node),
    parentKey: node.parent!.key || undefined,
    modified: member?.modified,
    problem: member?.problem,
    content: contentOf(analysis, node),
  };
}

export function fileRows(
  analysis: Analysis,
  { tree, start, count }: Question<'fileRows'>,
): FileRows {
  const lines = analysis.files ? linesOf(analysis.files, tree) : [];
  const rows = lines.slice(start, start + count).map((line) => rowOf(analysis, line));
  return { start, rows, total: lines.length };
}

/** Opens the folders above it, and turns the filter off if that hides it. */
export function findFile(
  analysis: Analysis,
  { tree, key }: Question<'findFile'>,
): FoundFile | undefined {
  const { files } = analysis;
  const node = files?.find(key);
  if (!files || !node) return undefined;
  const onlyHit = tree.onlyHit && node.state !== 'whole';
  const toggled = new Set(onlyHit === tree.onlyHit ? tree.toggled : []);
  for (let above = node.parent!; above.parent; above = above.parent) {
    if (startsOpen(files, above, onlyHit)) toggled.delete(above.key);
    else toggled.add(above.key);
  }
  const revealing = { onlyHit, toggled: [...toggled] };
  const lines = linesOf(files, revealing);
  const index = lines.findIndex((line) => line.node === node);
  return { tree: revealing, index, row: rowOf(analysis, lines[index]) };
}
