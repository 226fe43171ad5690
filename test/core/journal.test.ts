/** The order of a repair, and its journal. */
import { expect, test } from 'vitest';
import { MemoryFile, repair, undoRepair } from '../../core';
import { fixture, same, Specimen } from '../helpers/containers';
import { systemError } from '../helpers/faults';

const damaged = async () => (await Specimen.of(3_000_000)).noise(20, 10).zero(7000, 10);

test('every byte is worked out, and the journal flushed, before the first write', async () => {
  const c = await damaged();
  const [file, journal, events] = [new MemoryFile(c.bytes), new MemoryFile(), []];
  const log = (target, method, describe) => {
    const original = target[method].bind(target);
    target[method] = (...args) => (events.push(describe(...args)), original(...args));
  };
  log(file, 'read', (_, into) => (into.length > 10 * 512 ? 'heal' : 'read'));
  log(file, 'write', () => 'write');
  log(file, 'flush', () => 'flush');
  log(journal, 'flush', () => 'journal');
  await repair(file, { journal });
  const steps = events.filter((event, i) => event !== events[i - 1]);
  expect(steps.slice(steps.indexOf('journal'))).toEqual(['journal', 'write', 'flush', 'read']);
  expect(steps.indexOf('write')).toBeGreaterThan(steps.indexOf('journal'));
});

test('a journal that cannot be written stops the repair before it starts', async () => {
  const c = await damaged();
  const file = new MemoryFile(c.bytes.slice());
  const full = () => Promise.reject(systemError('ENOSPC'));
  await expect(repair(file, { journal: { write: full, truncate: full } })).rejects.toMatchObject({
    code: 'ENOSPC',
  });
  expect(same(file.bytes, c.bytes)).toBe(true);
});

test('a drive that drops a write is found out', async () => {
  const file = new MemoryFile((await damaged()).bytes);
  const write = file.write.bind(file);
  file.write = async (position, bytes) => position === 20 * 512 || write(position, bytes);
  await expect(repair(file)).rejects.toThrow(/does not hold what was written at 0x2800/);
});

test('a block that decays between the plan and the journal voids that plan', async () => {
  const c = await Specimen.of(60_000);
  // With blocks out of place, the journal is worked out in a pass of its own.
  c.zero(c.slot(1, 0)).zero(c.slot(1, 1)).swap(c.slot(2, 0), c.slot(3, 0));
  const file = new MemoryFile(c.bytes);
  const onProgress = ({ phase }) => phase === 'Verifying' && c.zero(c.slot(1, 2));
  expect(await repair(file, { onProgress })).toMatchObject({ complete: false, left: { data: 3 } });
  expect(c.blocks(c.slot(1, 0)).some(Boolean)).toBe(false);
});

test('a journal that is cut short undoes nothing', async () => {
  const c = await damaged();
  const [file, journal] = [new MemoryFile(c.bytes), new MemoryFile()];
  await repair(file, { journal });
  await journal.truncate(journal.size - 24);
  await expect(undoRepair(file, journal)).rejects.toThrow(/journal is damaged/);
  expect(same(file.bytes, c.original)).toBe(true);
});

test('a journal of the first format still undoes its repair, also where it was cut short', async () => {
  const whole = fixture('golden/v17-default-60000.ecsbx');
  const before = whole.slice(0, -700).fill(0x55, 20 * 512, 23 * 512);
  const journal = fixture('journal/SBxUNDO1.bin');
  const halfRepaired = whole.slice(0, -700);
  for (const [bytes, length] of [
    [whole, journal.length],
    [halfRepaired, 16 + 24 + 2 * 3 * 512 + 100],
  ]) {
    const file = new MemoryFile(bytes.slice());
    await undoRepair(file, new MemoryFile(journal.subarray(0, length)));
    expect(same(file.bytes, before)).toBe(true);
  }
});
