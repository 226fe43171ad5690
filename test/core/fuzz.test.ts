/** Parsers and the survey, on input that no writer would make. `npm run fuzz` runs it for longer. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  inspect,
  MemoryFile,
  rebuild,
  recover,
  repair,
  SbxError,
  undoRepair,
  update,
} from '../../core';
import { makeBlock, readHeader, seal, VERSIONS } from '../../core/format/block';
import { readFields, readMetadata, writeMetadata } from '../../core/format/metadata';
import { nameText, posixFileName, safeFileName } from '../../core/format/names';
import { nameFromBytes, nameToBytes } from '../../core/format/name-bytes';
import { readRescueLog } from '../../core/jobs/shared/rescue-log';
import { parseRequest, REQUESTS } from '../../extension/protocol';
import { sessionService } from '../../extension/worker/session-service';
import { anyGeometry, runs, seed } from '../helpers/arbitraries';
import { Specimen } from '../helpers/containers';
import { damageAtWill } from '../helpers/damage';
import { concat } from '../helpers/random';

const refused = (error) => void expect(error).toBeInstanceOf(SbxError);
const edgy = fc.oneof(
  fc.nat(40),
  fc.nat(5000),
  fc.constantFrom(2 ** 31, 2 ** 32 - 1, 2 ** 40, 2 ** 53 - 1),
);
const field = fc
  .tuple(
    fc.constantFrom('FNM', 'SNM', 'FSZ', 'FDT', 'HSH', 'RSD', 'RSP', 'XYZ'),
    fc.uint8Array({ maxLength: 12 }),
    fc.option(fc.nat(255)),
  )
  .map(([id, value, length]) =>
    concat(Buffer.from(id), Uint8Array.of(length ?? value.length), value),
  );
const claims = fc.record(
  { contentSize: edgy, fileTime: edgy, dataShards: fc.nat(255), parityShards: fc.nat(255) },
  { requiredKeys: [] },
);
const payload = fc.oneof(
  fc.array(field, { maxLength: 6 }).map((fields) => concat(...fields)),
  claims.map((metadata) => writeMetadata(metadata, 112)),
);
const block = fc
  .tuple(
    fc.constantFrom(...VERSIONS, 17, 17, 18),
    fc.constantFrom('000000000001', '000000000001', 'FFFFFFFFFFFF'),
    fc.oneof(fc.constant(0), edgy),
    payload,
  )
  .map(([version, uid, sequence, bytes]) =>
    makeBlock({ version, uid }, Math.min(sequence, 2 ** 32 - 1), bytes),
  );
const soup = fc
  .array(
    fc.oneof(
      block,
      block,
      block.map((bytes) => bytes.with(20, bytes[20] ^ 1)),
      block.map((bytes) => bytes.subarray(0, 50)),
      fc.uint8Array(),
    ),
    { maxLength: 10 },
  )
  .map((pieces) => concat(...pieces));

test('headers and metadata parse to something, or to nothing', () => {
  fc.assert(
    fc.property(fc.oneof(block, fc.uint8Array({ maxLength: 200 })), (bytes) => {
      expect([undefined, ...VERSIONS]).toContain(readHeader(bytes)?.version);
      expect(readFields(bytes).every(({ end }) => end <= bytes.length)).toBe(true);
      const { fileName = bytes } = readMetadata(bytes);
      expect(typeof nameText(fileName)).toBe('string');
      expect([...nameToBytes(nameFromBytes(fileName))]).toEqual([...fileName]);
      expect(posixFileName(fileName) ?? 'none').toMatch(/^(?!\.\.?$)[^/\p{Cc}]+$/u);
      expect(safeFileName(fileName) ?? 'none').toMatch(/^(?!\.+$)[^/\\:\p{Cc}]+$/u);
    }),
    runs(1000),
  );
});

test('a rescue log is read, or refused', () => {
  const line = fc
    .tuple(
      fc.constantFrom('bytes', 'blocks', 'meta_blocks', 'data_blocks'),
      fc.oneof(edgy, fc.string(), fc.bigInt()),
    )
    .map(([key, value]) => `${key}_processed=${value}`);
  fc.assert(
    fc.property(fc.array(fc.oneof(line, line, fc.string())), (lines) => {
      try {
        expect(
          Object.values(readRescueLog(lines.join('\n')) ?? {}).every(
            (count) => Number.isSafeInteger(count) && count >= 0,
          ),
        ).toBe(true);
      } catch (error) {
        refused(error);
      }
    }),
    runs(500),
  );
});

test('any soup of blocks is surveyed, and gives no output out of proportion', async () => {
  await fc.assert(
    fc.asyncProperty(soup, async (bytes) => {
      const [report] = (await inspect([new MemoryFile(bytes)])).containers;
      let reach = 0;
      const sink = {
        write: async (position, piece) => void (reach = Math.max(reach, position + piece.length)),
        truncate: async (size) => void (reach = size),
      };
      await recover([new MemoryFile(bytes)], sink, { uid: report?.uid }).catch(refused);
      expect(reach).toBeLessThan(10 << 20);
      const file = Object.assign(new MemoryFile(bytes), sink);
      await repair(file).catch(refused);
      await update(file, { fileName: 'x' }).catch(refused);
      await rebuild([new MemoryFile(bytes)], sink, { uid: report?.uid }).catch(refused);
      await undoRepair(file, new MemoryFile(concat(Buffer.from('SBxUNDO1'), bytes))).catch(refused);
    }),
    runs(60),
  );
});

test('a message from the page is refused, or answered within bounds', async () => {
  const tab = fc.constantFrom('stored', 'repaired', 'content');
  const number = fc.oneof(edgy, fc.nat(100_000));
  const kind = fc.constantFrom('address', 'block', 'damage', 'slot', 'sequence', 'content');
  const plausible = fc.record({
    ...Object.fromEntries(
      ['start', 'cellBytes', 'firstSet', 'value', 'address', 'slot', 'from'].map((key) => [
        key,
        number,
      ]),
    ),
    ...{
      tab,
      kind,
      count: fc.nat(3000),
      length: fc.nat(3000),
      labelled: fc.boolean(),
      direction: fc.constantFrom(1, -1),
      pattern: fc.array(fc.nat(255)),
    },
  });
  const message = fc.tuple(
    fc.oneof(
      fc.constantFrom(...Object.keys(REQUESTS), '__proto__'),
      fc.constantFrom('diskCells', 'setCells', 'bytes', 'locate', 'nextDamage'),
    ),
    fc.oneof(plausible, plausible, fc.anything(), number),
  );

  await fc.assert(
    fc.asyncProperty(
      anyGeometry,
      seed,
      fc.array(message, { minLength: 30, maxLength: 30 }),
      async (geometry, s, messages) => {
        const c = await Specimen.of(20_000, geometry, s);
        damageAtWill(c);
        if (s % 3 === 0) seal(c.flip(1, 14).blocks(1));
        const file = Object.assign(
          new MemoryFile(s % 2 ? c.bytes : concat(c.bytes.subarray(77), c.bytes.subarray(0, 5000))),
          { stamp: '', currentStamp: async () => '', close: async () => undefined },
        );
        const service = sessionService(
          { open: async () => file, neighbours: async () => [], changedAt: async () => '' },
          { status: () => undefined, progress: () => undefined },
        );
        service.open({ paths: ['c'] });
        for (const [name, unchecked] of messages) {
          let request;
          try {
            request = parseRequest(name, unchecked);
          } catch (error) {
            expect(error.name).toBe('ValiError');
            continue;
          }
          await service.settledStatus('verified', {});
          // Acting and copying are the extension's part, and end in VS Code.
          const answer = await (async () => service[request.method]?.(request.args, {}))().catch(
            refused,
          );
          expect(JSON.stringify(answer ?? null).length).toBeLessThan(1 << 20);
        }
        await service.close();
      },
    ),
    runs(15),
  );
});
