/** The laws of every job on a drive that decays between its reads. Each break is given in words. */
import { zipSync } from 'fflate';
import * as sbx from '../../core';
import { decode, exportReport } from '../../core/jobs';
import { sessionService } from '../../extension/worker/session-service';
import { recovered, same } from './containers';
import { DecayingFile, memoryFiles } from './decay';
import { mixedDamage } from './mixed-damage';
import { concat, seeded, sha256 } from './random';
import { tarOf } from './tar';

/** A job may give up with one of these. Anything else is a crash. */
const REFUSALS = [
  ...['source-changed', 'not-a-container', 'unknown-geometry', 'unsafe-repair', 'lost-content'],
  ...['not-an-archive', 'not-enough-shards', 'several-containers', 'wrong-state', 'bad-argument'],
];

/** A tar or a zip of a few files, with where each starts in it. */
function archiveOf(size, random) {
  const count = 1 + random.below(6);
  const members = new Map();
  for (let i = 0; i < count; i++)
    members.set(`file-${i}`, random.bytes(random.below((2 * size) / count)));
  if (random.below(4) === 0)
    return { members, bytes: zipSync(Object.fromEntries(members), { level: 0, mtime: 1e12 }) };
  return { members, bytes: tarOf(members) };
}

function pickFaults(size, { below, next }) {
  return Array.from({ length: 1 + below(3) }, () => {
    const length = 1 + Math.floor(next() ** 3 * size);
    const start = below(size);
    const kind = ['eio', 'zeros', 'zeros', 'flips', 'flips', 'flicker'][below(6)];
    return { kind, range: [start, Math.min(size, start + length)], after: below(8) };
  });
}

/** One case: the truth, the file that decays, and the checks that the jobs share. */
class Trial {
  breaks = [];

  static async of(seed) {
    const random = seeded(~seed);
    let archive;
    const contentOf = (size) => (archive = archiveOf(size, random)).bytes;
    const c = await mixedDamage(seed, { contentOf, fewer: random.below(6) });
    const isImage = random.below(4) === 0;
    const offset = isImage ? 512 * (1 + random.below(9)) : 0;
    const bytes = concat(
      new Uint8Array(offset),
      c.bytes,
      new Uint8Array(isImage ? 2 * c.bytes.length : 0),
    );
    const faults = pickFaults(c.bytes.length, random).map((fault) => ({
      ...fault,
      range: fault.range.map((at) => offset + at),
    }));
    const file = new DecayingFile(bytes, [], 'box');
    const stored = new Map([['box', file]]);
    const sources = random.below(5)
      ? [file]
      : [file, new DecayingFile(c.second, pickFaults(c.second.length, random))];
    const { members } = archive;
    const fields = { c, random, members, offset, faults, file, stored, sources };
    return Object.assign(new Trial(), fields, {
      files: memoryFiles(stored),
      options: { uid: c.uid },
    });
  }

  require(isTrue, what) {
    if (!isTrue) this.breaks.push(what);
  }

  /** A stale block is as valid as a right one, so short of the hash no reader may know of it. */
  get hasOnlyHash() {
    return this.c.kinds.includes('stale');
  }

  isContent(bytes) {
    return [this.c, this.c.earlier].some((its) => its && same(bytes, its.content));
  }

  content({ outcome, lost, contentSize }, bytes) {
    this.require(bytes.length === contentSize, 'the output has another size than the report says');
    this.require(outcome !== 'verified' || this.isContent(bytes), 'wrong content is verified');
    if (this.hasOnlyHash) return;
    const isListed = (at) => lost.some(([from, to]) => from <= at && at < to);
    const at = bytes.findIndex((byte, i) => byte !== (this.c.content[i] ?? 0x1a) && !isListed(i));
    this.require(at < 0, `byte ${at} is wrong, and not in lost`);
  }

  /** The data and parity blocks of a file, other than those that fail their CRC, must be right. */
  async blocks(outcome, ...files) {
    const again = await recovered(files, this.options).catch(() => undefined);
    if (outcome === 'verified')
      this.require(again?.outcome === 'verified', 'a verified copy is not whole');
    if (again && again.container.shardBasis !== 'inferred') this.content(again, again.bytes);
  }

  container({ verdict, outcome, lost, hash, hashState, blocks, content }) {
    if (outcome)
      this.require(
        (outcome === 'partial') === (verdict === 'damaged'),
        `${outcome}, yet ${verdict}`,
      );
    const isVerified = outcome === 'verified';
    this.require(
      isVerified === (hashState === 'match'),
      `${outcome}, yet the hash is ${hashState}`,
    );
    if (isVerified)
      this.require(hash.actual === hash.stored && !lost.length, 'verified, yet not whole');
    if (verdict === 'healthy')
      this.require(blocks.missing + blocks.wrong === 0, 'healthy, with faults');
    if (hashState === 'incomplete' && !this.hasOnlyHash)
      this.require(blocks.missing + blocks.wrong > 0, 'content is lost, yet no block is');
    if (!content) return;
    if (hash) this.require(content.sha256 === hash.actual, 'two hashes of one content differ');
    if (outcome !== 'partial')
      this.require(content.bytes.lost + content.bytes.guessed === 0, 'whole, yet lost');
    if (verdict === 'healthy') this.require(content.bytes.parity === 0, 'healthy, yet rebuilt');
  }

  /** The sectors that the job found decayed, and that hold a block. Flipped bits may lie beside one. */
  get sawDecay() {
    const { layout, sets } = this.c;
    if (this.c.kinds.length > 0 || this.faults.some(({ kind }) => kind === 'flicker')) return [];
    const isUsed = (at) =>
      layout.usedSlots(sets).has(Math.floor((at - this.offset) / layout.blockSize));
    return [...this.file.seenDecayed]
      .filter((sector) => [0, 128, 256, 384].every((at) => isUsed(sector * 512 + at)))
      .filter((sector) => this.file.sectors.get(sector)?.kind === 'eio');
  }

  inspection({ verdict, containers }) {
    for (const report of containers) if (report.uid === this.c.uid) this.container(report);
    if (verdict === 'healthy')
      this.require(this.sawDecay.length === 0, 'healthy, though a read failed');
  }

  listing({ members, unlisted }, isWhole, wanted = [...this.members.keys()]) {
    if (this.hasOnlyHash) return;
    const dropped = wanted.filter((name) => !members.some(({ path }) => path === name));
    const isMarked = members.some(({ state }) => state !== 'whole');
    this.require(
      !dropped.length || unlisted.length > 0 || isMarked,
      `${dropped} dropped in silence`,
    );
    if (isWhole)
      this.require(!dropped.length && !isMarked && !unlisted.length, 'verified, yet not whole');
  }

  /** Puts good files in the folder, as an earlier run has left them. */
  folder() {
    const overwrite = this.random.below(2) === 0;
    if (overwrite)
      for (const [name, bytes] of this.members)
        this.stored.set(`out/${name}`, new sbx.MemoryFile(bytes));
    return { path: 'out', overwrite };
  }

  extracted() {
    for (const [path, { bytes }] of this.stored) {
      if (!path.startsWith('out/') || path.includes('.damaged') || this.hasOnlyHash) continue;
      this.require(
        same(bytes, this.members.get(path.slice(4)) ?? Uint8Array.of(0)),
        `${path} is wrong`,
      );
    }
  }

  repaired({ complete }) {
    const { original, layout } = this.c;
    for (const [position, bytes] of this.file.writes) {
      const right = original.subarray(position, position + bytes.length);
      const isOtherLayout = this.c.sets <= layout.groupWidth || this.c.kinds.length > 0;
      this.require(same(bytes, right) || isOtherLayout, `wrong bytes were written at ${position}`);
    }
    if (complete) this.require(this.sawDecay.length === 0, 'repaired, though a read failed');
  }

  exported() {
    const report = JSON.parse(new TextDecoder().decode(this.stored.get('report.json').bytes));
    this.inspection(report);
    const isIntact =
      report.verdict === 'healthy' && this.c.kinds.length === 0 && report.sources.length === 1;
    const isSteady = this.faults.every(({ kind }) => kind === 'eio');
    if (isIntact && isSteady && report.sources[0].unreadableBytes === 0)
      this.require(
        report.sources[0].sha256 === sha256(this.file.bytes),
        'the source has another hash',
      );
  }
}

const sink = () => new sbx.MemoryFile();

/** Like a pipe, it keeps what it was sent first. */
export function streamSink() {
  const file = sink();
  const write = async (position, bytes) =>
    file.write(Math.max(position, file.size), bytes.subarray(Math.max(0, file.size - position)));
  return {
    file,
    isStream: true,
    write,
    truncate: async (size) => file.truncate(Math.max(size, file.size)),
  };
}

const JOBS = {
  async recover(t) {
    const [content, container] = [sink(), t.random.below(3) ? undefined : sink()];
    const report = await sbx.recover(t.sources, content, { ...t.options, container });
    t.content(report, content.bytes);
    t.container(report.container);
    if (container) await t.blocks(report.outcome, container.bytes);
  },
  async 'recover to a stream'(t) {
    const stream = streamSink();
    const report = await sbx.recover(t.sources, stream, t.options);
    t.content(report, stream.file.bytes);
    t.container(report.container);
  },
  async 'decode to a stream'(t) {
    const stream = streamSink();
    const { assessment } = await decode([t.file], stream, t.options);
    t.content(assessment, stream.file.bytes);
  },
  async inspect(t) {
    t.inspection(await sbx.inspect(t.sources, t.options));
  },
  async list(t) {
    const report = await sbx.list(t.sources, t.options);
    t.listing(report, report.outcome === 'verified');
  },
  async extract(t) {
    const patterns = t.random.below(3) ? undefined : ['file-0'];
    const report = await sbx
      .extract(t.sources, { files: t.files, ...t.folder() }, { ...t.options, patterns })
      .finally(() => t.extracted());
    t.listing(report, report.verified || report.complete, patterns);
  },
  async openContent(t) {
    const content = await sbx.openContent(t.sources, t.options);
    const bytes = new Uint8Array(content.size);
    for (let at = 0, step = 1 + t.random.below(bytes.length); at < bytes.length; at += step)
      await content.read(at, bytes.subarray(at, at + step));
    t.content(
      {
        outcome: content.verified ? 'verified' : 'unverified',
        lost: [],
        contentSize: bytes.length,
      },
      bytes,
    );
  },
  async repair(t) {
    t.repaired(
      await sbx.repair(t.file, t.options).catch((error) => (t.repaired({}), Promise.reject(error))),
    );
  },
  async repairCopy(t) {
    const copy = sink();
    const report = await sbx.repairCopy(t.sources, copy, {
      ...t.options,
      newBurst: t.random.below(2) ? undefined : 3,
    });
    t.container(report.container);
    await t.blocks(report.outcome, copy.bytes);
  },
  async split(t) {
    const shards = Array.from({ length: t.c.layout.setSize }, sink);
    const { outcome } = await sbx.split(t.sources, shards, t.options);
    await t.blocks(outcome, ...shards.map(({ bytes }) => bytes));
  },
  async sort(t) {
    const sorted = sink();
    const { written } = await sbx.sort(t.sources, sorted, t.options);
    const { blockSize } = t.c.layout;
    let count = 0;
    for (let at = 0; at < sorted.size; at += blockSize)
      if (sorted.bytes[at] && sorted.bytes.subarray(at + 12, at + 16).some(Boolean)) count++;
    t.require(count === written, `${written} blocks are said to be written, and ${count} are`);
  },
  async rehash(t) {
    const { changes } = await sbx.update(t.file, { ...t.options, hash: 'sha256', dryRun: true });
    // Without a stored size or hash, content whose end is cut off may pass for whole.
    if (t.hasOnlyHash || t.c.kinds.length > 0) return;
    for (const { to } of changes)
      t.require(to === `sha256 ${sha256(t.c.content)}`, 'a wrong hash is stored');
  },
  async exportReport(t) {
    const request = { files: [{ files: t.files, path: 'report.json' }], tool: {}, command: '' };
    await exportReport(t.sources, request, t.options);
    t.exported();
  },
};

const to = (path) => ({ args: { path, overwrite: false } });

/** Each gets the worker's calls for an editor that has been open since before the decay. */
const EDITOR_JOBS = {
  async decode(t, editor) {
    const report = await editor.recover(to('content'), {});
    t.content(report, t.stored.get(report.path).bytes);
    t.container(report.container);
  },
  async extract(t, editor) {
    const args = { folder: t.folder() };
    const { wholeFiles, troubled, mayHideMore, verified } = await editor
      .extract({ args }, {})
      .finally(() => t.extracted());
    const isAll = wholeFiles === t.members.size;
    t.require(
      t.hasOnlyHash || isAll || mayHideMore || troubled.length > 0,
      'files dropped in silence',
    );
    t.require(t.hasOnlyHash || isAll || !verified, 'verified, yet not whole');
  },
  async 'open a file'(t, editor) {
    const tree = { onlyHit: false, toggled: [] };
    for (const { key, name, type } of (await editor.fileRows({ tree, start: 0, count: 9 })).rows) {
      if (type !== 'file') continue;
      const bytes = await editor.readFile({ args: { key, mayBeDamaged: false, limit: 1e9 } }, {});
      t.require(t.hasOnlyHash || same(bytes, t.members.get(name)), `${name} is wrong`);
    }
  },
  async 'open the content'(t, editor) {
    const bytes = await editor.readContent({ args: 1e9 }, {});
    t.content({ outcome: 'unverified', lost: [], contentSize: bytes.length }, bytes);
  },
  async repair(t, editor) {
    await editor.previewRepair({}, {});
    t.repaired(
      await editor
        .repair({ args: 'journal' }, {})
        .catch((error) => (t.repaired({}), Promise.reject(error))),
    );
  },
  async exportReport(t, editor) {
    await editor.exportReport({ args: [to('report.json').args] }, {});
    t.exported();
  },
};

async function inEditor(t, job) {
  const editor = sessionService(t.files, { status: () => undefined, progress: () => undefined });
  editor.open({ paths: ['box'], shownAs: 'box' });
  try {
    const { report } = await editor.settledStatus('verified', {});
    if (report?.uid !== t.c.uid) return;
    await editor.describeFile({ args: '' }, {}).catch(() => undefined);
    t.file.decay(t.faults);
    await job(t, editor);
    // The job has met a failed read in a block, so what is on show may not be called healthy any more.
    const sawDecay = t.sawDecay.length > 0 && t.file.writes.length === 0;
    const { tone, report: shown } = await editor.settledStatus('verified', {});
    t.require(
      !(sawDecay && tone === 'good' && shown.verdict === 'healthy'),
      'the view stays healthy',
    );
  } finally {
    await editor.close();
  }
}

export const JOB_NAMES = [
  ...Object.keys(JOBS),
  ...Object.keys(EDITOR_JOBS).map((name) => `editor: ${name}`),
];

/** Runs one job on one container with mixed damage, which decays further meanwhile. */
export async function checkDecayLaws(seed, name = JOB_NAMES[seed % JOB_NAMES.length]) {
  const t = await Trial.of(seed);
  let ending = 'done';
  try {
    if (JOBS[name]) t.file.decay(t.faults);
    await (JOBS[name]?.(t) ?? inEditor(t, EDITOR_JOBS[name.slice('editor: '.length)]));
  } catch (error) {
    if (!REFUSALS.includes(error.code)) t.breaks.push(`crashed: ${error.stack}`);
    ending = error.code;
  }
  const about = `${name}, ${JSON.stringify(t.c.geometry)}, [${t.c.kinds}], ${JSON.stringify(t.faults)}`;
  return { breaks: t.breaks, ending, about, hasDecayed: t.file.seenDecayed.size > 0 };
}
