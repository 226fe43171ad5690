/** The laws of Recover and Repair, checked on one damaged container. Each break is given in words. */
import { MemoryFile, repair, undoRepair } from '../../core';
import { recovered, same } from './containers';
import { DyingFile } from './faults';
import { hidesWrongBlock } from './mixed-damage';

const RANKS = { none: 0, partial: 1, unverified: 2, verified: 3 };
const NO_CONTENT = ['not-a-container', 'unknown-geometry'];

/** What Recover gets: its outcome, and for each byte whether it is vouched for and right. */
async function recovery(c, files) {
  const result = await recovered(files, { uid: c.uid }).catch((error) => {
    if (!NO_CONTENT.includes(error.code)) throw error;
    return { outcome: 'none', bytes: new Uint8Array(), lost: [] };
  });
  const { outcome, bytes, lost } = result;
  const isListed = new Uint8Array(bytes.length);
  for (const range of lost) isListed.fill(1, ...range);
  const good = c.content.map((byte, at) => bytes[at] === byte && !isListed[at]);
  // With no size stored, the padding of a last block that is lost cannot be told from content.
  const firstUnlisted = ({ content }) =>
    bytes.findIndex((byte, at) => !isListed[at] && byte !== (content[at] ?? 0x1a));
  // Where the older encoding has replaced the metadata, or all that is trusted, it is what is there.
  const unlisted = c.earlier && firstUnlisted(c.earlier) < 0 ? -1 : firstUnlisted(c);
  const isRight = same(bytes, c.content);
  return { outcome, good, unlisted, isRight, isOlder: c.earlier && same(bytes, c.earlier.content) };
}

function honestyBreaks(c, files, { outcome, unlisted, isRight, isOlder }) {
  if (outcome === 'verified' && !isRight && !isOlder) return ['wrong content is verified'];
  if (outcome === 'verified' || unlisted < 0 || hidesWrongBlock(c, ...files)) return [];
  return [`byte ${unlisted} is wrong, and not in lost`];
}

function shortfall(before, after) {
  if (before.isRight && RANKS[after.outcome] < RANKS[before.outcome])
    return `${before.outcome} became ${after.outcome}`;
  const at = before.good.findIndex((isGood, i) => isGood && !after.good[i]);
  return at < 0 ? undefined : `byte ${at} was had, and no longer is`;
}

/** `kills` is how many of the repair's writes to kill it at, chosen at random. */
export async function checkLaws(c, kills = 2) {
  const [breaks, excused] = [[], []];
  const companies = { alone: [], 'with a second copy': [c.second] };
  const before = {};
  for (const [name, others] of Object.entries(companies)) {
    const files = [c.bytes, ...others];
    before[name] = await recovery(c, files);
    breaks.push(...honestyBreaks(c, files, before[name]).map((what) => `${name}: ${what}`));
  }
  async function checkAfter(when, bytes) {
    if (same(bytes, c.bytes) || same(bytes, c.original)) return;
    for (const [name, others] of Object.entries(companies)) {
      const less = shortfall(before[name], await recovery(c, [bytes, ...others]));
      // A stale block that nothing in the file shows is rebuilt from, and then weighs more in company.
      // If the older encoding is all that is left, and matches its own hash, that is what is repaired.
      const { outcome, isOlder } = before.alone;
      const isHidden = outcome === 'verified' ? isOlder : hidesWrongBlock(c, c.bytes);
      const isExcused = others.length > 0 && isHidden;
      if (less) (isExcused ? excused : breaks).push(`${when}, ${name}: ${less}`);
    }
  }

  const [file, journal] = [new DyingFile(c.bytes, Infinity, 0), new MemoryFile()];
  const report = await repair(file, { uid: c.uid, journal }).catch((error) => {
    if (![...NO_CONTENT, 'unsafe-repair'].includes(error.code)) throw error;
    if (!same(file.bytes, c.bytes)) breaks.push('a refused repair wrote');
  });
  const writes = file.changes;
  await checkAfter('repaired', file.bytes);
  for (let kill = 0; kill < Math.min(kills, writes); kill++) {
    const [fatal, share] = [c.random.below(writes), c.random.below(3) ? c.random.next() : 0];
    const dying = new DyingFile(c.bytes, fatal, share);
    await repair(dying, { uid: c.uid }).catch((error) => {
      if (error.message !== 'killed') throw error;
    });
    await checkAfter(
      `killed at write ${fatal} of ${writes}, ${share.toFixed(3)} through`,
      dying.bytes,
    );
  }
  if (report) {
    await undoRepair(file, journal);
    if (!same(file.bytes, c.bytes)) breaks.push('undo gave other bytes');
  }
  return {
    breaks,
    excused,
    outcome: before.alone.outcome,
    repair: !report ? 'refused' : writes ? 'wrote' : 'nothing',
  };
}
