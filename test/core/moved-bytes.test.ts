/** Faults that move the bytes of a whole file: a split, a transfer in text mode, and short blocks. */
import { describe, expect, test, vi } from 'vitest';
import { MemoryFile, recover, repair, repairCopy, update } from '../../core';
import * as crc from '../../core/format/crc';
import { toggleMask, passwordMask } from '../../core/io/mask';
import { inspected, recovered, same, sources, Specimen } from '../helpers/containers';
import { seeded } from '../helpers/random';

function shuffled<T>(items: T[], seed = 7): T[] {
  const random = seeded(seed);
  const keyed = items.map((item) => ({ item, key: random.below(2 ** 30) }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

async function expectWhole(files, { content }, options = {}) {
  const result = await recovered(files, options);
  expect(result.outcome).toBe('verified');
  expect(same(result.bytes, content)).toBe(true);
  return result;
}

const kinds = ({ findings }) => findings.map(({ kind }) => kind);

async function expectCopyOnly(bytes, original, cause, options = {}) {
  const file = new MemoryFile(bytes.slice());
  await expect(repair(file, options)).rejects.toThrow(cause);
  expect(same(file.bytes, bytes)).toBe(true);
  const copy = new MemoryFile();
  await repairCopy([file], copy, options);
  expect(same(copy.bytes, original)).toBe(true);
}

describe('a container cut by split', () => {
  test.each([1, 2, 3, 17, 19])('is whole from shuffled parts, in version %i', async (version) => {
    const specimen = await Specimen.of(300_000, { version });
    await expectWhole(shuffled(specimen.pieces(5003)), specimen);
  });

  test('is whole wherever in a block the cut falls, the last block included', async () => {
    const specimen = await Specimen.of(3000, { version: 1 });
    const { bytes } = specimen;
    for (const start of [0, 1024, bytes.length - 512]) {
      for (const cut of [1, 2, 3, 4, 5, 6, 7, 15, 16, 17, 300, 511].map((at) => start + at))
        await expectWhole([bytes.subarray(cut), bytes.subarray(0, cut)], specimen);
    }
  });

  test.each([
    ['random bytes', 700_000],
    ['zeros, where many ends fit', new Uint8Array(700_000)],
  ])('is whole from over 700 parts of %s', async (_, content) => {
    const specimen = await Specimen.of(content, { version: 1 });
    await expectWhole(shuffled(specimen.pieces(999)), specimen);
  });

  test('is whole from parts smaller than a block, by their names', async () => {
    const specimen = await Specimen.of(20_000, { version: 3 });
    const parts = specimen.pieces(1000).map((bytes, i) => new MemoryFile(bytes, `part.${i}`));
    expect((await recover(shuffled(parts), new MemoryFile())).outcome).toBe('verified');
  });

  test('needs no hash where the numbers run on', async () => {
    const specimen = await Specimen.of(20_000, { version: 1, hash: null });
    const { outcome, bytes } = await recovered(shuffled(specimen.pieces(1500)));
    expect([outcome, same(bytes, specimen.content)]).toEqual(['unverified', true]);
  });

  test('has a guess where nothing but a CRC joins two parts', async () => {
    const { bytes } = (await Specimen.of(5000, { version: 1, hash: null })).zero(4);
    const { lost } = await recovered([bytes.subarray(1700), bytes.subarray(0, 1700)]);
    expect(lost).toEqual([[2 * 496, 4 * 496]]);
  });
});

describe('a container whose LF bytes became CRLF', () => {
  const converter = (pattern) => (bytes) =>
    new Uint8Array(
      Buffer.from(Buffer.from(bytes).toString('latin1').replace(pattern, '\r\n'), 'latin1'),
    );
  const [doubling, leaving] = [converter(/\n/g), converter(/\r?\n/g)];
  const lines = (end) => Array.from({ length: 3000 }, (_, i) => `line ${i * i}${end}`).join('');
  const text = new TextEncoder().encode(lines('\r\n') + lines('\n') + lines('\r\n'));

  describe.each([
    ['doubles a CRLF', doubling],
    ['leaves a CRLF', leaving],
  ])('by a converter that %s', (_, convert) => {
    test.each([1, 2, 3, 17, 18, 19])('is whole in version %i, and says why', async (version) => {
      for (const content of [400_000, text]) {
        const specimen = await Specimen.of(content, { version });
        expect(kinds(await expectWhole(convert(specimen.bytes), specimen))).toEqual(['line-ends']);
      }
    });

    test('is whole with holes as well, the start among them', async () => {
      const specimen = (await Specimen.of(200_000)).zero(0, 10).noise(200, 10);
      await expectWhole(convert(specimen.bytes), specimen);
    });

    test('is repairable, but only to a copy', async () => {
      const { bytes } = await Specimen.of(50_000);
      expect((await inspected(convert(bytes))).verdict).toBe('repairable');
      await expectCopyOnly(convert(bytes), bytes, /CRLF/);
    });
  });

  test('is never updated at the restored offsets', async () => {
    const bytes = doubling((await Specimen.of(50_000)).bytes);
    const file = new MemoryFile(bytes.slice());
    await update(file, { fileName: 'other' }).catch(() => undefined);
    expect(same(file.bytes.subarray(512), bytes.subarray(512))).toBe(true);
  });

  test('has a guess where only the CRC chose which CRs stay', async () => {
    const content = new Uint8Array(2000).fill(65);
    content.set([10, 65, 13, 10, 65, 10], 600);
    const { bytes } = await Specimen.of(content, { version: 1, hash: null });
    const result = await recovered(leaving(bytes));
    expect([result.lost, same(result.bytes, content)]).toEqual([[[496, 992]], true]);
    const copy = new MemoryFile();
    await repairCopy(sources(leaving(bytes)), copy);
    expect((await recovered(copy.bytes)).outcome).toBe('partial');

    const checked = await Specimen.of(content, { hash: null });
    expect((await recovered(leaving(checked.bytes))).outcome).toBe('unverified');
  });

  test('is not blamed for one CR in a file that has bare LFs', async () => {
    const content = new Uint8Array(9000).fill(65);
    content[600] = content[5000] = 10;
    const { bytes } = await Specimen.of(content, { version: 1 });
    const damaged = Buffer.concat([doubling(bytes.subarray(0, 1536)), bytes.subarray(1536)]);
    expect(kinds(await inspected(damaged))).not.toContain('line-ends');
  });
});

describe('a Python SeqBox container whose password starts as the signature does', () => {
  /** That tool's bytes: each block is masked, and loses the zeros that it then starts with. */
  async function asPython(specimen, password) {
    const { blockSize } = specimen.layout;
    toggleMask(specimen.bytes, blockSize, await passwordMask(password));
    const short = (block) => block.subarray(block.findIndex(Boolean));
    return new Uint8Array(Buffer.concat(specimen.pieces(blockSize).map(short)));
  }

  test.each([
    ['Secret', 1],
    ['Secret', 2],
    ['Secret', 3],
    ['SBa', 1],
    ['SBxx', 1],
    ['SBx', 3],
  ])('is whole with %s, in version %i', async (password, version) => {
    const specimen = await Specimen.of(300_000, { version });
    const result = await expectWhole(await asPython(specimen, password), specimen, { password });
    expect(kinds(result)).toEqual(['short-blocks']);
  });

  test('costs no CRC of a block for each other byte that looks like a version', async () => {
    const specimen = await Specimen.of(5000, { version: 1 });
    const password = 'SBxx';
    const versions = Buffer.alloc(1 << 15, password.charCodeAt(3) ^ 3);
    const image = Buffer.concat([versions, await asPython(specimen, password)]);
    const crc16 = vi.spyOn(crc, 'crc16');
    try {
      await expectWhole(new Uint8Array(image), specimen, { password });
      const summed = crc16.mock.calls.reduce((sum, [bytes]) => sum + bytes.length, 0);
      expect(summed).toBeLessThan(20 * image.length);
    } finally {
      crc16.mockRestore();
    }
  });

  test('has flipped bits put right, in the first and the last block too', async () => {
    const specimen = (await Specimen.of(4960, { version: 1 }))
      .flip(0, 500)
      .flip(5, 99)
      .flip(10, 99);
    await expectWhole(await asPython(specimen, 'Secret'), specimen, { password: 'Secret' });
  });

  test('is repaired only to a copy, which has whole blocks and is healthy', async () => {
    const specimen = await Specimen.of(20_000, { version: 1 });
    const options = { password: 'Secret' };
    await expectCopyOnly(await asPython(specimen, 'Secret'), specimen.bytes, /short/, options);
    expect((await inspected(specimen.bytes, options)).verdict).toBe('healthy');
  });
});
