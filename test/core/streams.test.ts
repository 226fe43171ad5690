/** Compressed files and pipes, held to what the raw bytes give. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { constants, deflateRawSync, gunzipSync, gzipSync } from 'node:zlib';
import { afterEach, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { inspect, MemoryFile, recover, repair } from '../../core';
import { passwordMask, toggleMask } from '../../core/io/mask';
import { Media } from '../../core/io/media';
import { diskFiles } from '../../core/io/node/files';
import { withOpenSources } from '../../core/jobs';
import { onDisk } from '../../core/node';
import { sessionService } from '../../extension/worker/session-service';
import { virtualFiles } from '../../extension/worker/virtual-files';
import { fixture, same, Specimen } from '../helpers/containers';
import { damageAtWill } from '../helpers/damage';
import { concat, seeded, sha256 } from '../helpers/random';
import { fixtureImage, noise, zipOf } from '../helpers/streams';

const MIB = 1 << 20;
let folder;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'sbx-streams-'))));
afterEach(() => rmSync(folder, { recursive: true }));

const gzip = (bytes, level = 1) => new Uint8Array(gzipSync(bytes, { level }));
const flipped = (bytes, at) => bytes.map((byte, i) => (i === at ? ~byte : byte));

function saved(bytes, name = 'in') {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

/** It gives its bytes once, in order, and in uneven pieces. */
function pipeOf(bytes, name) {
  let at = 0;
  async function read(position, into) {
    if (position !== at) throw new Error('A pipe cannot seek.');
    const piece = bytes.subarray(at, at + Math.min(into.length, 65_521));
    into.set(piece);
    at += piece.length;
    return piece.length;
  }
  return { name, read };
}

/** Opens the bytes as a file or a pipe. `spooled` counts what went to scratch files. */
function look(bytes, { via = 'file', ...options } = {}) {
  let spooled = 0;
  const scratch = async (name) => {
    const file = await diskFiles.scratch(name);
    const write = (at, piece) => ((spooled += piece.length), file.write(at, piece));
    return { name, write, read: file.read.bind(file), close: () => file.close() };
  };
  const [files, path] = [{ ...diskFiles, scratch }, saved(bytes)];
  const operand = via === 'pipe' ? { pipe: pipeOf(bytes, path), files } : { files, path };
  return withOpenSources([operand], options, async ([source]) => {
    const report = await inspect([source], options);
    const contents = {};
    for (const { uid } of report.containers) {
      const sink = new MemoryFile();
      const { outcome, lost } = await recover([source], sink, { ...options, uid }).catch((e) => ({
        outcome: e.code,
      }));
      contents[uid] = { outcome, lost, sha256: sha256(sink.bytes) };
    }
    const { evidence, size } = source;
    const problems = (evidence?.problems ?? []).map((each) => each.replaceAll(path, 'IN'));
    const bytes = await new Media([source]).bytes(0, Math.min(size, 4 * MIB));
    return { report, contents, evidence, problems, size, spooled, start: bytes };
  });
}

const whole = ({ content }) => ({ outcome: 'verified', lost: [], sha256: sha256(content) });

async function expectSameAsRaw(packed, raw, options) {
  const [got, wanted] = [await look(packed, options), await look(raw, { ...options, via: 'file' })];
  expect(got.report).toEqual(wanted.report);
  expect(got.contents).toEqual(wanted.contents);
  expect(got.evidence).toMatchObject({
    hashed: { sha256: sha256(raw), size: raw.length },
    problems: [],
  });
  return got;
}

describe.each(['file', 'pipe'])('from a %s', (via) => {
  test.each([
    ['image.xz', 'xz'],
    ['blocks-sha256.xz', 'xz'],
    ['image.zst', 'zstd'],
  ])('%s gives what its image gives', async (name, kind) => {
    const { image, second } = await fixtureImage();
    const got = await expectSameAsRaw(fixture(`streams/${name}`), image, { via });
    expect(got.evidence).toMatchObject({ kind, files: [join(folder, 'in')] });
    expect(got.contents[second.uid]).toEqual(whole(second));
  });

  test('a gzipped container is healthy, stored or deflated', async () => {
    const c = await Specimen.of(200_000);
    for (const level of [0, 6]) {
      const { report } = await expectSameAsRaw(gzip(c.bytes, level), c.bytes, { via });
      expect(report.verdict).toBe('healthy');
    }
  });

  test('members, streams and frames follow each other, with padding and frames to skip', async () => {
    const { image } = await fixtureImage();
    const [xz, zstd] = ['xz', 'zst'].map((suffix) => fixture(`streams/image.${suffix}`));
    const skippable = Uint8Array.of(0x50, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 7, 7);
    const cut = 3 * MIB + 700;
    const members = [image.subarray(0, cut), new Uint8Array(0), image.subarray(cut), image];
    for (const packed of [
      concat(...members.map((each) => gzip(each)), new Uint8Array(512)),
      concat(xz, new Uint8Array(8), xz),
      concat(skippable, zstd, skippable, zstd),
    ])
      await expectSameAsRaw(packed, concat(image, image), { via });
  });

  test("a gzip's optional fields are passed over", async () => {
    const c = await Specimen.of(5000);
    const plain = gzip(c.bytes);
    const optional = Buffer.from('\x03\x00abcname\0comment\0??', 'latin1');
    const packed = concat(plain.subarray(0, 10).with(3, 30), optional, plain.subarray(10));
    await expectSameAsRaw(packed, c.bytes, { via });
  });

  test('the members of a zip lie end to end, however each is written', async () => {
    const c = await Specimen.of(40_000);
    const styles = [0, 8].flatMap((method) =>
      [false, true].flatMap((long) =>
        [undefined, 'signed', method ? 'bare' : 'signed'].map((descriptor) => ({
          method,
          long,
          descriptor,
        })),
      ),
    );
    const pieces = c.pieces(Math.ceil(c.bytes.length / (styles.length + 1)));
    const last = pieces.pop();
    const zip = zipOf(
      { name: 'folder/', bytes: new Uint8Array(0), method: 0 },
      ...pieces.map((bytes, i) => ({ bytes, ...styles[i] })),
      // Without matches, deflate is Deflate64 too.
      {
        bytes: last,
        method: 9,
        packed: deflateRawSync(last, { strategy: constants.Z_HUFFMAN_ONLY }),
      },
    );
    expect((await expectSameAsRaw(zip, c.bytes, { via })).evidence.kind).toBe('zip');
  });

  test('a stream within a stream is unpacked too', async () => {
    const c = await Specimen.of(5000);
    const got = await expectSameAsRaw(zipOf({ bytes: gzip(c.bytes) }), c.bytes, { via });
    expect(got.evidence.kind).toBe('gzip in zip');
  });

  test('a cut stream gives what came before, and says where it ended', async () => {
    const { image, first } = await fixtureImage();
    for (const packed of [
      gzip(image, 9),
      zipOf({ bytes: image }),
      fixture('streams/image.xz'),
      fixture('streams/image.zst'),
    ]) {
      const cut = packed.subarray(0, packed.length - 400);
      const { contents, problems, size, evidence } = await look(cut, { via });
      expect(contents[first.uid]).toEqual(whole(first));
      expect(evidence.hashed.sha256).toBe(sha256(image.subarray(0, size)));
      expect(problems).toEqual([expect.stringMatching(/^IN is cut short/)]);
      for (const offset of [cut.length, size])
        expect(problems[0]).toContain(`0x${offset.toString(16).toUpperCase()}`);
    }
  });

  test('a cut gzip gives every byte that zlib can get from it', async () => {
    const cut = gzip((await fixtureImage()).first.bytes).subarray(0, 500);
    const expected = gunzipSync(cut, { finishFlush: constants.Z_SYNC_FLUSH });
    expect(same((await look(cut, { via })).start, expected)).toBe(true);
  });

  test('a corrupt stream gives every byte before the break', async () => {
    const { first } = await fixtureImage();
    const deflated = deflateRawSync(first.bytes, { finishFlush: constants.Z_SYNC_FLUSH });
    const { length } = first.bytes;
    const rawBlock = Uint8Array.of(length << 3, length >> 5, length >> 13);
    const reservedType = Uint8Array.of(6, 0, 0, 0, 0, 0);
    for (const start of [
      concat(gzip(first.bytes).subarray(0, 10), deflated),
      concat(Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd, 0, 0x58), rawBlock, first.bytes),
    ]) {
      const { start: got, problems } = await look(concat(start, reservedType), { via });
      expect(same(got, first.bytes)).toBe(true);
      expect(problems).toEqual([expect.stringMatching(/^IN is corrupt at byte 0x/)]);
    }
  });

  test('a checksum that fails is told, and the next member is read', async () => {
    const { image } = await fixtureImage();
    const [xz, zstd] = ['xz', 'zst'].map((suffix) => fixture(`streams/image.${suffix}`));
    const [gz, zip] = [gzip(image), zipOf({ bytes: image })];
    const indexSize = 4 * (1 + new DataView(xz.buffer).getUint32(xz.length - 8, true));
    for (const [packed, at] of [
      [gz, gz.length - 6],
      [zip, 15],
      [xz, xz.length - 13 - indexSize],
      [zstd, zstd.length - 1],
    ]) {
      const { problems, evidence } = await look(concat(flipped(packed, at), packed), { via });
      expect(problems).toEqual([expect.stringMatching(/^IN fails its checksum.*from 0x0 to/)]);
      expect(evidence.hashed.sha256).toBe(sha256(concat(image, image)));
    }
  });

  test('a zip goes on after a member that it cannot read, and names that', async () => {
    const c = await Specimen.of(5000);
    const bytes = noise(300);
    const { contents, problems } = await look(
      zipOf(
        { name: 'secret\x1b', bytes, flags: 1, descriptor: 'signed' },
        { name: 'b', bytes, method: 12 },
        { name: 'broken', bytes, packed: Uint8Array.of(6, 6, 6) },
        { bytes: c.bytes },
      ),
      { via },
    );
    expect(contents[c.uid]).toEqual(whole(c));
    expect(problems).toEqual([
      'IN holds secret\\x1B, which is encrypted. Unpack it first, with: 7z x IMAGE',
      'IN holds b, which is compressed by method 12. Unpack it first, with: 7z x IMAGE',
      expect.stringMatching(/^IN is corrupt in broken, which ends at 0x0 inside/),
    ]);
  });

  test('stored blocks past a break are not lost', async () => {
    const c = await Specimen.of(400_000);
    const packed = gzip(c.bytes, 0);
    const secondHeader = 15 + new DataView(packed.buffer).getUint16(11, true);
    const { contents, problems } = await look(flipped(packed, secondHeader + 1), { via });
    expect(contents[c.uid]).toEqual(whole(c));
    expect(problems).toEqual([
      expect.stringMatching(/^IN is corrupt/),
      expect.stringMatching(/^IN has more blocks as it lies/),
    ]);
  });

  test('blocks past a break are not said to overwrite the container that it cut', async () => {
    const { first, second } = await fixtureImage();
    const start = deflateRawSync(first.bytes.subarray(0, 2048), {
      finishFlush: constants.Z_SYNC_FLUSH,
    });
    const header = gzip(first.bytes).subarray(0, 10);
    const got = await look(concat(header, start, Uint8Array.of(6), second.bytes), { via });
    const kinds = got.report.findings.filter(({ uid }) => uid === first.uid).map((f) => f.kind);
    expect(kinds).not.toContain('foreign');
    expect(got.contents[second.uid]).toEqual(whole(second));
  });

  test('an image or a container that only starts like a stream is read as it lies', async () => {
    const c = await Specimen.of(50_000);
    const text = new TextEncoder().encode('no block here');
    const starts = ['1f8b0800', 'fd377a585a00', '28b52ffd', '504b0304'].map((hex) =>
      concat(Buffer.from(hex, 'hex'), new Uint8Array(20).fill(0xff)),
    );
    for (const start of [...starts, gzip(text), zipOf({ bytes: text })]) {
      const overwritten = c.bytes.slice();
      overwritten.set(start);
      for (const bytes of [concat(start, noise(1000), c.bytes), overwritten]) {
        const [got, raw] = [await look(bytes, { via }), await look(bytes, { raw: true })];
        expect(got.report).toEqual(raw.report);
        expect(got.contents[c.uid]).toEqual(whole(c));
      }
    }
  });

  test('containers inside a stream and after it are both found', async () => {
    const { first, second } = await fixtureImage();
    const { contents } = await look(concat(gzip(first.bytes), noise(99), second.bytes), { via });
    expect(contents).toEqual({ [first.uid]: whole(first), [second.uid]: whole(second) });
  });

  test.each([
    ['large-window.xz', /limit of 64 MiB.*xz -dc IMAGE >unpacked$/],
    ['filter.xz', /filter besides LZMA2.*xz -dc IMAGE >unpacked$/],
    ['large-window.zst', /limit of 128 MiB.*zstd -dc --long=31 IMAGE >unpacked$/],
  ])('%s is past a limit, and names the command', async (name, problem) => {
    const { problems } = await look(fixture(`streams/${name}`), { via });
    expect(problems).toEqual([expect.stringMatching(problem)]);
  });

  test.each([
    ['425a6839314159265359', /bzip2.*bzip2 -dc IMAGE >unpacked$/],
    ['377abcaf271c', /7z.*7z x IMAGE$/],
  ])('what starts with %s is named, and its stored blocks are read', async (hex, problem) => {
    const c = await Specimen.of(5000);
    const { problems, contents } = await look(concat(Buffer.from(hex, 'hex'), c.bytes), { via });
    expect(problems).toEqual([expect.stringMatching(problem)]);
    expect(contents[c.uid]).toEqual(whole(c));
  });

  test('the option raw unpacks nothing', async () => {
    const packed = fixture('streams/image.xz');
    expect(same((await look(packed, { via, raw: true })).start, packed)).toBe(true);
  });

  test('a cancel stops the pass', async () => {
    const controller = new AbortController();
    let reports = 0;
    const onProgress = () => ++reports === 3 && controller.abort();
    const { signal } = controller;
    await expect(
      look(fixture('streams/image.zst'), { via, signal, onProgress }),
    ).rejects.toMatchObject({ code: 'cancelled' });
    expect(reports).toBe(3);
  });
});

describe('what is spooled', () => {
  const far = noise(5 * MIB);

  test('is little more than the blocks', async () => {
    const c = await Specimen.of(300_000);
    const image = concat(far, far, c.bytes, far, new Uint8Array(8 * MIB), far);
    const { spooled } = await expectSameAsRaw(image, image, { via: 'pipe' });
    expect(spooled).toBeLessThan(4 * MIB + 3 * c.bytes.length);
  });

  test('is all of the evidence inside, unless a zip has other members', async () => {
    const inner = gzip(concat(far, far), 0);
    const spooledOf = async (...all) =>
      (await look(zipOf(...all.map((bytes) => ({ bytes, method: 0 }))))).spooled;
    expect(await spooledOf(inner)).toBeGreaterThan(inner.length);
    expect(await spooledOf(gzip(noise(9)), inner)).toBeLessThan(5 * MIB);
  });

  test('does not grow with a size that metadata only claims', async () => {
    const huge = fixture('cases/size-field-huge.bin');
    const image = concat(huge, ...Array(8).fill(far));
    const { spooled } = await look(image, { via: 'pipe' });
    expect(spooled).toBeLessThan(21 * MIB);
  });

  test('has the blocks whose headers have rotted, for the methods of recovery', async () => {
    const c = await Specimen.of(400_000);
    for (let slot = 0; slot < c.bytes.length / 512; slot++)
      if (slot < 300 || (slot > 400 && slot < 700) || slot > 750) c.flip(slot, 0);
    c.flip(13, 0);
    const image = concat(far, c.bytes, far);
    const { contents } = await expectSameAsRaw(image, image, { via: 'pipe' });
    expect(contents[c.uid]).toEqual(whole(c));
  });

  test.each(['secret', 'Short'])('has blocks under the password %s', async (password) => {
    const c = await Specimen.of(5000, { version: 1 });
    toggleMask(c.bytes, 512, await passwordMask(password));
    const blocks = c.pieces(512).map((block) => block.subarray(password === 'secret' ? 0 : 1));
    const image = concat(far, ...blocks, noise(100_000));
    const got = await expectSameAsRaw(image, image, { via: 'pipe', password });
    expect(got.contents[c.uid]).toEqual(whole(c));
  });

  test('gives the findings and the content of the raw image, under any damage', async () => {
    for (let seed = 1; seed <= 8; seed++) {
      const random = seeded(seed);
      const version = [1, 3, 17, 18, 19][random.below(5)];
      const c = await Specimen.of(100_000 + random.below(500_000), { version }, seed);
      damageAtWill(c);
      const pieces = c.pieces(4096 * (20 + random.below(200)));
      const between = () => far.subarray(0, random.below(300_000));
      const image = concat(far, ...pieces.flatMap((piece) => [between(), piece]), far);
      await expectSameAsRaw(image, image, { via: 'pipe' });
    }
  });

  /** Without metadata, nothing tells that the container goes on after its first blocks. */
  async function withLongHole() {
    const c = await Specimen.of(new Uint8Array(12 * MIB), { version: 3, metadata: false });
    c.blocks(100, 2800).fill(0x55);
    c.zero(1200, 100);
    return c;
  }

  test('tells bytes that were not kept from zeros', async () => {
    const { report } = await look((await withLongHole()).bytes, { via: 'pipe' });
    const runs = (kind) => report.findings.filter((each) => each.kind === kind);
    expect(runs('zeroed')).toMatchObject([{ offset: 1200 * 4096, length: 100 * 4096 }]);
    expect(runs('not-kept')).toHaveLength(2);
  });

  test('shows in the hex view, which has no bytes for the rest', async () => {
    const service = sessionService(diskFiles, { status() {}, progress() {} });
    service.open({ paths: [saved(gzip((await withLongHole()).bytes))], shownAs: 'in' });
    onTestFinished(() => service.close());
    await service.settledStatus('scanned', {});
    const page = (start) => service.bytes({ tab: 'stored', start, length: 256 }, {});
    const range = [6 * MIB, 6 * MIB + 256];
    expect(await page(6 * MIB)).toMatchObject({ absent: [range], notKept: [range] });
    expect(await page(1250 * 4096)).toMatchObject({ absent: [], notKept: [] });
  });
});

test('repair leaves a compressed container alone, and finds nothing to do in a healthy one', async () => {
  const c = await Specimen.of(20_000);
  await expect(repair(onDisk(saved(gzip(c.bytes))))).resolves.toBeDefined();
  const packed = gzip(c.zero(5).bytes, 0);
  await expect(repair(onDisk(saved(packed)))).rejects.toMatchObject({ code: 'unsafe-repair' });
  expect(same(readFileSync(join(folder, 'in')), packed)).toBe(true);
});

test('a virtual file is unpacked in memory, up to the limit', async () => {
  const bytes = fixture('streams/image.zst');
  const answers = { stat: { size: bytes.length, stamp: '1' }, read: bytes, neighbours: [] };
  const files = virtualFiles({
    call: async (name, path) => (path === 'mem:/in' ? answers[name] : undefined),
  });
  expect((await inspect([{ files, path: 'mem:/in' }])).containers).toHaveLength(2);
  const scratch = await files.scratch('mem:/in');
  await expect(scratch.write(256 * MIB, bytes)).rejects.toMatchObject({ code: 'past-limit' });
});

test('no damage to a stream makes it throw, or pass for whole with other bytes', async () => {
  const { image, first } = await fixtureImage();
  const small = first.bytes;
  const random = seeded(Number(process.env.FUZZ_SEED ?? 1));
  for (const [packed, inside] of [
    [gzip(small), small],
    [zipOf({ bytes: small, descriptor: 'signed', long: true }), small],
    [fixture('streams/image.xz'), image],
    [fixture('streams/image.zst'), image],
  ]) {
    for (let run = 0; run < 15 * Number(process.env.FUZZ_RUNS ?? 1); run++) {
      const at = 6 + random.below(random.below(2) ? 40 : packed.length - 6);
      const bytes = random.below(4) ? flipped(packed, at) : packed.subarray(0, at);
      const evidence = await withOpenSources(
        [onDisk(saved(bytes))],
        {},
        async ([source]) => source.evidence,
      );
      if (evidence?.problems.length === 0) expect(evidence.hashed.sha256).toBe(sha256(inside));
    }
  }
});
