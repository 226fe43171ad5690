import type { App } from '../app';
import type { Shortcut } from '../protocol';
import { check, checkFolder } from './check';
import { decode } from './decode';
import { editMetadata } from './edit-metadata';
import { encode } from './encode';
import { exportReport } from './export-report';
import { inspect } from './inspect';
import { openContent } from './open-content';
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

const inPage =
  (shortcut: Shortcut): Command =>
  async ({ inspectors }) =>
    inspectors.active?.page.tell('shortcut', shortcut);

/** Each is registered as `seqbox.NAME`, and listed in package.json. */
export const COMMANDS: Record<string, Command> = {
  protect,
  encode,
  decode,
  repair,
  undoRepair,
  recover,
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
  goTo: inPage('goTo'),
  find: inPage('find'),
  nextDamage: inPage('nextDamage'),
  previousDamage: inPage('previousDamage'),
};
