import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { makeBlock, parseUid } from '../../core/format/block';
import { crc16 } from '../../core/format/crc';
import { flipped, locateFlippedBit } from '../../core/format/crc-guess';
import { parseHashName } from '../../core/format/hashes';
import { Layout } from '../../core/format/layout';
import { editMetadata, readFields, readMetadata, writeMetadata } from '../../core/format/metadata';
import { nameText, safeFileName } from '../../core/format/names';
import { windowsOver } from '../../core/format/window';
import { readInteger, readSize } from '../../core/basics/parse';
import { RangeSet } from '../../core/basics/ranges';
import { printable } from '../../core/basics/text';
import { runs, seed, withParity } from '../helpers/arbitraries';
import { seeded } from '../helpers/random';

const utf8 = (text) => new TextEncoder().encode(text);
const identity = { version: 1, uid: '0123456789AB' };

test('the CRC is XMODEM for an initial value of 0', () => {
  expect(crc16(utf8('123456789'), 0)).toBe(0x31c3);
});

test('the CRC locates any one flipped bit of payload or CRC', () => {
  fc.assert(
    fc.property(fc.constantFrom(1, 2, 3), seed, (version, s) => {
      const random = seeded(s);
      const block = makeBlock({ ...identity, version }, 7, random.bytes(100));
      const at = random.below(8) ? 16 + random.below(block.length - 16) : 4 + random.below(2);
      const flip = { at, mask: 1 << random.below(8) };
      expect(locateFlippedBit(flipped(block, [flip]))).toEqual(flip);
    }),
    runs(200),
  );
});

describe('layout', () => {
  test('677 bytes at 10 + 2, burst 20, take 114,688 bytes', () => {
    const layout = new Layout({ version: 17, dataShards: 10, parityShards: 2, burst: 20 });
    expect(layout.slotCount(layout.setCount(677)) * 512).toBe(114_688);
  });

  test('slots and sequence numbers are inverse, up to the last number', () => {
    fc.assert(
      fc.property(
        withParity,
        fc.oneof(fc.integer({ min: 1, max: 2000 }), fc.integer({ min: 2 ** 31, max: 2 ** 32 - 1 })),
        (geometry, sequence) => {
          const layout = new Layout(geometry);
          expect(layout.sequenceAt(layout.slotOf(sequence))).toBe(sequence);
          for (const slot of layout.metadataSlots()) expect(layout.sequenceAt(slot)).toBe(0);
        },
      ),
      runs(500),
    );
  });

  test('windows of any size cover each used slot once, in the cell of its set and row', () => {
    fc.assert(
      fc.property(
        withParity,
        fc.nat(60),
        fc.integer({ min: 1, max: 50 }),
        (geometry, sets, maxSets) => {
          const layout = new Layout(geometry);
          const seen = layout.metadataSlots();
          for (const window of windowsOver(layout, 0, sets, maxSets)) {
            for (const [cell, slot] of window.cellsOf(new RangeSet([[0, Infinity]]))) {
              const sequence = layout.sequenceAt(slot);
              if (window.cellOf(layout.setOf(sequence), layout.rowOf(sequence)) === cell)
                seen.push(slot);
            }
          }
          expect(seen.sort((a, b) => a - b)).toEqual([...layout.usedSlots(sets).values()]);
        },
      ),
      runs(100),
    );
  });
});

describe('metadata', () => {
  const blockOf = (text) => makeBlock(identity, 0, Buffer.from(text, 'latin1'));

  test('the first of two fields counts, and an unknown one hides nothing', () => {
    const metadata = readMetadata(blockOf('XYZ\x02hiFNM\x01aFNM\x01bFSZ\x01x'));
    expect(metadata).toEqual({ fileName: utf8('a') });
  });

  test('an edit keeps unknown fields, and puts a new field before them', () => {
    const edited = editMetadata(blockOf('FNM\x01aXYZ\x02hi'), {
      fileName: null,
      containerName: utf8('c'),
    });
    expect(readFields(makeBlock(identity, 0, edited)).map(({ id }) => id)).toEqual(['SNM', 'XYZ']);
  });

  test('what does not fit is refused with the excess', () => {
    expect(() => writeMetadata({ fileName: new Uint8Array(110) }, 112)).toThrow(/by 2 bytes/);
    expect(() => writeMetadata({ fileName: new Uint8Array(256) }, 4080)).toThrow(/holds 255/);
  });
});

describe('stored names', () => {
  test.each([
    ['../../etc/passwd', 'passwd'],
    ['C:\\Users\\me\\a.txt', 'a.txt'],
    ['C:a.txt', 'a.txt'],
    ['folder/', 'folder'],
    ['..', undefined],
    ['', undefined],
    ['NUL.txt', '_NUL.txt'],
    ['com1', '_com1'],
    ['a.txt:stream', 'a.txt_stream'],
    ['trailing. ', 'trailing'],
    ['a\x1b[31m\0\u202e.txt', 'a_[31m__.txt'],
    ['фото 1.jpg', 'фото 1.jpg'],
  ])('%j is written as %j', (stored, safe) => {
    expect(safeFileName(utf8(stored))).toBe(safe);
  });

  test('bytes that are not UTF-8 are read as Latin-1, and marked', () => {
    expect(nameText(Uint8Array.of(0x63, 0x61, 0x66, 0xe9))).toBe('café (not UTF-8)');
  });

  test('control characters are spelled out', () => {
    expect(printable('a\x1b\n\x9b\u202eb')).toBe('a\\x1B\\x0A\\x9B\\u202Eb');
  });
});

describe('what people type', () => {
  test.each([
    ['4096', 4096],
    [' 0x1000 ', 4096],
    ['1,000,000', 1e6],
    ['1 000', 1000],
    ['1.5 GB', 1.5e9],
    ['1.5gib', 1.5 * 2 ** 30],
    ['4k', 4096],
    ['12 bytes', 12],
    ['1,5 GB', undefined],
    ['1,500 GB', undefined],
    ['1.5', undefined],
    ['-1', undefined],
    ['', undefined],
  ])('the size %j is %j', (text, size) => {
    expect(readSize(text)).toBe(size);
  });

  test('numbers, UIDs and hash names', () => {
    expect(['0X11', '17', '1e3', '9'.repeat(20)].map(readInteger)).toEqual([
      17,
      17,
      undefined,
      undefined,
    ]);
    expect(['0x0123456789ab', '01 23 45 67 89 AB', '01:23:45:67:89:ab'].map(parseUid)).toEqual(
      Array(3).fill('0123456789AB'),
    );
    expect(() => parseUid('0123')).toThrow(/12 hex digits/);
    expect(['SHA-256', 'sha2-512', 'BLAKE2b 256'].map(parseHashName)).toEqual([
      'sha256',
      'sha512',
      'blake2b-256',
    ]);
  });
});
