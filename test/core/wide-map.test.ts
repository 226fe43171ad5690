/** The arithmetic behind the map of wide sets, without VS Code. */
import { describe, expect, test } from 'vitest';
import { Layout, RangeSet, upTo } from '../../core/common';
import { spareOf } from '../../core/inspection/cells';
import { Analysis } from '../../core/inspection/analysis';
import { setDamageOf } from '../../core/inspection/set-damage';
import { Surveyor } from '../../core/survey/survey';
import { burstAxis } from '../../webview/components/details/burst-axis';
import { MOST_ZOOM, zoomOf } from '../../webview/map/arrangement';
import { HEADER_HEIGHT, LineGrid, SPARE_WIDTH } from '../../webview/map/line-grid';
import { bytesOfSets } from '../../webview/map/set-bytes';
import { setsText } from '../../webview/words';
import { sources, Specimen } from '../helpers/containers';

const USUAL_ZOOM = 3;
const WIDTHS = [450, 670, 1020];

describe.each([
  [160, 32],
  [255, 1],
  [1, 255],
  [17, 4],
])('lines of %i + %i', (dataShards, parityShards) => {
  const shape = { dataShards, parityShards, sets: 253 };
  const setSize = dataShards + parityShards;
  const gridAt = (level, width) => new LineGrid(shape, zoomOf(level, { shape }), width);
  const grids = WIDTHS.flatMap((width) =>
    upTo(MOST_ZOOM + 1).map((level) => [gridAt(level, width), width]),
  );
  const cells = upTo(setSize, 100 * setSize);

  test('a set takes one line at the usual zoom', () => {
    for (const width of WIDTHS) {
      const grid = gridAt(USUAL_ZOOM, width);
      expect(new Set(cells.map((cell) => grid.boxOf(cell).y)).size).toBe(1);
    }
  });

  test('at every zoom the spare is in view, and the parity is right of the data', () => {
    for (const [grid, width] of grids) {
      expect(grid.right + SPARE_WIDTH).toBeLessThanOrEqual(width);
      const lefts = cells.map((cell) => grid.boxOf(cell).x);
      expect(Math.max(...lefts.slice(0, dataShards))).toBeLessThan(
        Math.min(...lefts.slice(dataShards)),
      );
    }
  });

  test('the pointer finds each cell at both of its corners', () => {
    for (const [grid] of grids) {
      const boxes = cells.map((cell) => grid.boxOf(cell));
      expect(boxes.map(({ x, y }) => grid.cellAt(x, y))).toEqual(cells);
      expect(
        boxes.map(({ x, y, width, height }) => grid.cellAt(x + width - 1, y + height - 1)),
      ).toEqual(cells);
      expect(grid.cellAt(grid.data.left, HEADER_HEIGHT - 1)).toBeUndefined();
      expect(grid.cellAt(grid.right, grid.topOf(1))).toBeUndefined();
    }
  });

  test('cells that are drawn as one bar lie on one line, in one part', () => {
    for (const [grid] of grids) {
      const strays = cells.filter((cell) => {
        const last = cell + grid.joinableFrom(cell) - 1;
        const isData = (each) => each % setSize < dataShards;
        return grid.boxOf(last).y !== grid.boxOf(cell).y || isData(last) !== isData(cell);
      });
      expect(strays).toEqual([]);
    }
  });

  test('the up and down keys always move that way', () => {
    for (const [grid] of grids) {
      const moved = (cell, down) => grid.boxOf(grid.step(cell, 0, down)).y - grid.boxOf(cell).y;
      expect(cells.filter((cell) => moved(cell, 1) <= 0 || moved(cell, -1) >= 0)).toEqual([]);
    }
  });
});

test.each([
  ['part of the only group', 253, 253, [174, 200]],
  ['the ends of two groups', 1000, 2500, [990, 1016]],
  ['whole groups between two parts', 13, 100, [20, 60]],
  ['part of an unfinished group', 60, 159, [150, 159]],
])('the strip marks just the bytes of %s', (_, burst, setCount, [first, end]) => {
  const layout = new Layout({ version: 17, dataShards: 160, parityShards: 32, burst });
  const slots = upTo(end - first, first).flatMap((set) => layout.slotsOfSet(set));
  const bytes = [
    ...new RangeSet(slots.sort((a, b) => a - b).map((slot) => [slot * 512, (slot + 1) * 512])),
  ];
  expect(bytesOfSets(layout, [first, end], setCount)).toEqual({
    span: [bytes[0][0], bytes.at(-1)[1]],
    pieces: bytes,
  });
});

test('whole groups need no ticks', () => {
  const layout = new Layout({ version: 17, dataShards: 10, parityShards: 2, burst: 12 });
  expect(bytesOfSets(layout, [0, 30], 30)).toEqual({ span: [0, layout.slotCount(30) * 512] });
});

describe('the damage by set', () => {
  const wide = (burst) => Specimen.of(600_000, { dataShards: 24, parityShards: 6, burst });
  async function subjectOf({ bytes }) {
    const surveyor = await Surveyor.create(sources(bytes), {});
    await surveyor.scan({});
    const analysis = await Analysis.of(await surveyor.snapshot({}), 0, {});
    return (await analysis.verified({})).subject;
  }

  test('a hole past the limit loses some sets, and the weakest is the first of them', async () => {
    const c = await wide(51);
    const slot = c.slot(40, 10);
    expect(setDamageOf(await subjectOf(c.zero(slot, 6 * 51 + 4)))).toEqual({
      damaged: { count: 51, runs: [[0, 51]] },
      lost: { count: 4, runs: [[40, 44]] },
      weakest: { set: 40, spare: -1, slot },
    });
  });

  test('metadata belongs to no set, padding costs no spare, and a forged block does', async () => {
    const c = await wide(12);
    c.zero(13).zero(c.slot(50, 22)).zero(c.slot(50, 23)).forge(c.slot(7, 3));
    const { damaged, weakest } = setDamageOf(await subjectOf(c));
    expect(setsText(damaged, c.sets)).toBe('2 of 51 sets (7, 50)');
    expect(weakest).toEqual({ set: 7, spare: 5, slot: c.slot(7, 3) });
  });

  test.each([0, 1, 5, 51, 80])('it agrees with a count of each set at burst %i', async (burst) => {
    for (const longest of [3, 60, 700]) {
      const c = await wide(burst);
      for (let i = 0; i < 3; i++) c.zero(1 + c.random.below(1500), 1 + c.random.below(longest));
      const subject = await subjectOf(c);
      const { missing } = subject.container.health;
      const hit = upTo(c.sets).filter((set) =>
        c.layout.slotsOfSet(set).some((s) => missing.has(s)),
      );
      const spares = hit.map((set) => spareOf(subject, set));
      const { damaged, weakest } = setDamageOf(subject);
      expect([...new RangeSet(damaged.runs).values()]).toEqual(hit);
      expect(weakest?.set).toBe(hit[spares.indexOf(Math.min(...spares))]);
    }
  });
});

test.each([
  [12, 12, [6, 346], [0, 6, 12, 18, 24]],
  [12, 12, [5000, 3], [0, 6, 12, 18, 24]],
  [253, 253, [254, 254], [0, 100, 200, 300]],
  [1000, 1000, [500, 90], [0, 500, 1000, 1500]],
  [12, 12, [75, 1000], [0, 20, 40, 60, 80]],
  [5, 253, [254, 254], [0, 100, 200, 300]],
])('the burst axis for level %i, where %i fits best and then %j', (level, best, next, ticks) => {
  const candidates = [
    { level: best, fits: 1000 },
    { level: next[0], fits: next[1] },
  ];
  expect(burstAxis(candidates, level)).toEqual({ last: ticks.at(-1), ticks });
});
