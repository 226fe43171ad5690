import type { Uri } from 'vscode';
import type { App } from '../app';
import { addCopy } from './add-copy';
import { check, checkFolder } from './check';
import { decode } from './decode';
import { editMetadata } from './edit-metadata';
import { encode } from './encode';
import { exportReport } from './export-report';
import { extract, extractFiles } from './extract';
import { PAGE_COMMANDS } from './in-page';
import { inspect } from './inspect';
import { openContent } from './open-content';
import { openFile } from './open-file';
import { planProtection } from './plan-protection';
import { protect } from './protect';
import { rebuildShard } from './rebuild-shard';
import { recover } from './recover';
import { repair } from './repair';
import { rescue } from './rescue';
import { createSample, damageSample } from './sample';
import { sort } from './sort';
import { split } from './split';
import { undoRepair } from './undo-repair';

/** `args` are what VS Code passes: from the Explorer, the clicked file and then all selected. */
type Command = (app: App, args: unknown[]) => Promise<void>;

/** Each is registered as `seqbox.NAME`, and all but the Files view's two appear in package.json. */
export const COMMANDS: Record<string, Command> = {
  protect,
  encode,
  decode,
  extract,
  repair,
  // A menu shows a command's key even where that does not work, so the Explorer has one without.
  repairFromExplorer: repair,
  undoRepair,
  recover,
  addCopy,
  check,
  checkFolder,
  inspect,
  openContent,
  exportReport,
  rescue,
  sort,
  editMetadata,
  planProtection,
  split,
  rebuildShard,
  createSample,
  damageSample,
  openFile: (app, [uri, key]) => openFile(app, uri as Uri, key as string),
  extractFile: (app, [uri, key]) => extractFiles(app, uri as Uri, key as string),
  ...PAGE_COMMANDS,
};
