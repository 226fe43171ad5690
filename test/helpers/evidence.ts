import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { brotliDecompressSync, constants } from 'node:zlib';
import { afterEach, beforeEach } from 'vitest';
import { withOpenSources } from '../../core/jobs';
import { onDisk } from '../../core/node';
import { fixture, manifest } from './containers';

/** `scripts/evidence-fixtures.mjs` made them all from `disk.raw`, which holds three containers. */
const { lengths, converted } = manifest('evidence');
export const CONVERTED = converted;
export const CONTENTS = ['a.txt', 'b.bin', 'c.bin'];
let bundle;

/** A copy of one of the files, to change. */
export function evidenceFile(name) {
  const params = { [constants.BROTLI_DECODER_PARAM_LARGE_WINDOW]: 1 };
  bundle ??= brotliDecompressSync(fixture('evidence/files.br'), { params });
  const names = Object.keys(lengths);
  const start = names.slice(0, names.indexOf(name)).reduce((sum, each) => sum + lengths[each], 0);
  return Buffer.from(bundle.subarray(start, start + lengths[name]));
}

const LEADS_TO = {
  'overlay.qcow2': ['packed.qcow2'],
  'over-raw.qcow2': ['fixed.vhd'],
  'overlay.vmdk': ['sparse.vmdk'],
  'listed.vmdk': ['listed-s001.vmdk'],
  'raw.vmdk': ['raw-flat.vmdk'],
  'rescued.img': ['rescued.map'],
};

/** The names of all the files that an image is read from. */
export function filesOf(name) {
  if (!name.endsWith('.E01')) return [name, ...(LEADS_TO[name] ?? [])];
  return Object.keys(lengths).filter((other) => other.startsWith(name.slice(0, -2)));
}

/** Writes an image, with the files that it leads to. */
export function layOut(name, write) {
  for (const each of filesOf(name)) write(each, evidenceFile(each));
}

/** A new folder for each test. */
export function useEvidenceFolder() {
  let folder;
  beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'sbx-evidence-'))));
  afterEach(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  const write = (name, bytes) => writeFileSync(path(name), bytes);
  const refs = (...names) => names.map((name) => onDisk(path(name)));
  const opened = (names, use) => withOpenSources(refs(...[names].flat()), {}, use);

  /** All that the source gives, read in pieces that fit no chunk. */
  const readAll = (names) =>
    opened(names, async ([source, ...others]) => {
      const bytes = Buffer.alloc(source.size, 0xee);
      for (let at = 0; at < source.size;)
        at += await source.read(at, bytes.subarray(at, at + 300_007));
      const unreadable = [...(source.unreadable?.(0, source.size) ?? [])];
      const problems = source.evidence?.problems.map((text) =>
        text.replaceAll(path('x').slice(0, -1), ''),
      );
      return { ...source.evidence, bytes, others, unreadable, problems };
    });
  return { path, write, refs, opened, readAll, lay: (name) => layOut(name, write) };
}
