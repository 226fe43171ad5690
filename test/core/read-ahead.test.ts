/** A container in an image is read once, and all comes out as it does after a whole scan. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { inspect, MemoryFile, recover } from '../../core';
import { bestOfOneContent } from '../../core/recovery/other-copies/same-content';
import { survey } from '../../core/survey/survey';
import { inspectSources } from '../../core/jobs/inspect';
import { candidatesIn, tooMany } from '../../core/open/choose';
import { runs, seed } from '../helpers/arbitraries';
import { same, Specimen } from '../helpers/containers';
import { concat, seeded } from '../helpers/random';

const MiB = 1 << 20;
const content = Buffer.alloc(9 * MiB, seeded(1).bytes(100_003));
const GEOMETRIES = [
  {},
  { version: 1 },
  { version: 19, dataShards: 4, parityShards: 2, burst: 0 },
  { dataShards: 160, parityShards: 32, burst: 119 },
];
const made = [];
const specimen = (index) =>
  (made[index] ??= Specimen.of(new Uint8Array(content), GEOMETRIES[index]));

class CountingFile extends MemoryFile {
  bytesRead = 0;

  read(position, into) {
    this.bytesRead += into.length;
    return super.read(position, into);
  }
}

/** The report or the error's code, and the output. */
async function outcomeOf(findSources) {
  const sink = new MemoryFile();
  const report = await findSources()
    .then((sources) => recover(sources, sink))
    .catch((error) => error.code ?? Promise.reject(error));
  return { report, bytes: sink.bytes };
}

test.each([...GEOMETRIES.keys()])(
  'geometry %i in an image is read little more than once',
  async (index) => {
    const c = await specimen(index);
    const image = new CountingFile(
      concat(new Uint8Array(MiB + 7), c.original, new Uint8Array(MiB)),
    );
    const { report, bytes } = await outcomeOf(async () => [image]);
    expect([report.outcome, same(bytes, c.content)]).toEqual(['verified', true]);
    expect((await inspect([image])).containers[0].outcome).toBe('verified');
    expect(image.bytesRead / 2).toBeLessThan(1.6 * image.size);
  },
);

async function expectAsScanned(image) {
  const sources = [new MemoryFile(image, 'image')];
  const whole = await survey(sources);
  const ahead = await outcomeOf(async () => sources);
  const scanned = await outcomeOf(async () => {
    const containers = await candidatesIn(whole, {});
    if (containers.length === 1) return { survey: whole, container: containers[0] };
    return (await bestOfOneContent(whole, containers, {})) ?? Promise.reject(tooMany(containers));
  });
  expect(ahead.report).toEqual(scanned.report);
  expect(same(ahead.bytes, scanned.bytes)).toBe(true);
  const first = { survey: whole, container: whole.containers[0] };
  expect(await inspect(sources)).toEqual((await inspectSources(sources, {}, [first])).report);
}

test('a stale block or other metadata that lies after the container still counts', async () => {
  const c = await specimen(0);
  const older = await Specimen.of(9000, { uid: c.uid }, 2);
  const holed = c.original.slice().fill(0, 512, 1024);
  await expectAsScanned(concat(Uint8Array.of(1), holed, older.blocks(1)));
  await expectAsScanned(concat(Uint8Array.of(1), c.original, ...Array(4).fill(older.blocks(0))));
});

test('where the container breaks off, the scan goes on from there', async () => {
  const { original } = await specimen(0);
  const [head, rest] = [original.subarray(0, MiB), original.subarray(MiB)];
  await expectAsScanned(concat(Uint8Array.of(1), head, new Uint8Array(MiB), rest));
});

/** Each changes the container, or returns what follows it in the image. */
const EVENTS = [
  (c, slot) => void c.zero(slot(), 1 + c.random.below(40)),
  (c, slot) => void c.flip(slot(), 99),
  (c, slot) => void c.forge(slot()),
  (c, slot) => void c.swap(slot(), slot()),
  (c, slot) => c.blocks(slot(), 50).slice(),
  (c, slot) => {
    const blocks = c.blocks(slot(), c.random.below(3000));
    const moved = blocks.slice();
    blocks.fill(0);
    return moved;
  },
  async () => (await Specimen.of(9000, {}, 2)).bytes,
  async (c) => (await Specimen.of(9000, { ...c.options, uid: c.uid }, 2)).bytes,
  async (c, slot) =>
    void c.bytes.set(
      (await Specimen.of(300, { burst: 0, version: 2 }, 3)).bytes,
      slot() * c.layout.blockSize,
    ),
];

test('whatever else the image holds, the result is that of scanning all of it first', async () => {
  const property = fc.asyncProperty(seed, async (s) => {
    const random = seeded(s);
    const c = await specimen(random.below(GEOMETRIES.length));
    Object.assign(c, { bytes: c.original.slice(), random });
    const slot = () => random.below(c.bytes.length / c.layout.blockSize - 1);
    const rest = [];
    for (let count = random.below(3); count > 0; count--)
      rest.push((await EVENTS[random.below(EVENTS.length)](c, slot)) ?? new Uint8Array());
    const image = concat(random.bytes(random.below(5000)), c.bytes, random.bytes(700), ...rest);
    await expectAsScanned(image);
  });
  await fc.assert(property, runs(20));
});
