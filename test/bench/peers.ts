/** Protect beside PAR2 and blkar's defaults, each at about 24%: what comes back, and how fast. */
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { same } from '../helpers/containers';
import { seeded } from '../helpers/random';
import { at, blkar, MiB, NOT_INSTALLED, par2, remove, sbx, table, time } from './harness';

/** Each writes into the folder `kept`, and gets the content back from there into `kept/content`. */
const TOOLS = {
  'sbx protect': {
    protect: sbx('protect', 'content', '-o', 'kept/c'),
    recover: [sbx('recover', 'kept/c', '-o', 'kept/content')],
  },
  PAR2: {
    keepsContent: true,
    // Its index and checksums add 2% to the 22% of recovery data.
    protect: par2('create', '-qq', '-r22', '-n1', 'kept/content'),
    recover: [par2('repair', '-qq', 'kept/content.vol000+440.par2')],
  },
  blkar: {
    protect: blkar('encode', '--pv', '0', 'content', 'kept/c'),
    recover: [
      blkar('repair', '--pv', '0', '-y', 'kept/c'),
      blkar('decode', '--pv', '0', 'kept/c', 'kept/content'),
    ],
  },
};

const hole = (share) => (bytes) => {
  const start = Math.round(0.3 * bytes.length) + 1;
  return bytes.fill(0, start, start + Math.round(share * bytes.length));
};
const sectors = (share) => (bytes) => {
  const random = seeded(1);
  for (let start = 0; start < bytes.length; start += 4096)
    if (random.next() < share) bytes.fill(0, start, Math.min(start + 4096, bytes.length));
  return bytes;
};
const rot = (rate) => (bytes) => (seeded(1).rot(bytes, rate), bytes);
/** One byte is inserted at each of so many places in the first half. */
const shifts = (count) => (bytes) => {
  const step = Math.floor(bytes.length / 2 / count);
  const pieces = Array.from({ length: count }, (_, i) => [
    bytes.subarray(i * step, (i + 1) * step),
    Buffer.of(0),
  ]);
  return Buffer.concat([...pieces.flat(), bytes.subarray(count * step)]);
};

const DAMAGE = {
  'A hole of 0.1%': hole(0.001),
  'A hole of 15%': hole(0.15),
  'A hole of 17%': hole(0.17),
  '2% of the 4 KiB sectors': sectors(0.02),
  '6% of the 4 KiB sectors': sectors(0.06),
  'Bit error rate 1e-6': rot(1e-6),
  'Bit error rate 1e-5': rot(1e-5),
  'Bit error rate 3e-3': rot(3e-3),
  'A byte inserted, in 10 places': shifts(10),
  'A byte inserted, in 1,000 places': shifts(1000),
};

/** Returns the time that it took, and the files to keep. */
function protect(tool, content) {
  remove('kept');
  mkdirSync(at('kept'));
  writeFileSync(at(tool.keepsContent ? 'kept/content' : 'content'), content);
  const { seconds } = time(tool.protect);
  const names = readdirSync(at('kept')).sort();
  return { seconds, files: names.map((name) => [name, readFileSync(at(`kept/${name}`))]) };
}

/** The files are damaged as if they lay end to end on a drive. What is inserted goes to the first. */
function recover(tool, files, damage, content) {
  remove('kept');
  mkdirSync(at('kept'));
  let rest = damage(Buffer.concat(files.map(([, bytes]) => bytes)));
  for (const [name, { length }] of files.toReversed()) {
    const start = name === files[0][0] ? 0 : rest.length - length;
    writeFileSync(at(`kept/${name}`), rest.subarray(start));
    rest = rest.subarray(0, start);
  }
  const seconds = tool.recover.reduce(
    (sum, step) => sum + time(step, { mayFail: true }).seconds,
    0,
  );
  const isWhole = existsSync(at('kept/content')) && same(readFileSync(at('kept/content')), content);
  return { seconds, isWhole };
}

/** `measure` gives one tool's column. */
function compareTools(tools, heading, labels, measure) {
  const columns = Object.values(tools).map((tool) => tool.protect && measure(tool));
  const row = table(heading, ...Object.keys(tools));
  labels.forEach((label, i) => row(label, ...columns.map((cells) => cells?.[i] ?? NOT_INSTALLED)));
  remove('kept');
}

export function survival() {
  const content = seeded(1).bytes(20e6);
  compareTools(TOOLS, '20 MB', ['Overhead', ...Object.keys(DAMAGE)], (tool) => {
    const { files } = protect(tool, content);
    const size = files.reduce((sum, [, { length }]) => sum + length, 0);
    return [
      `${(100 * (size / content.length - 1)).toFixed(1)}%`,
      ...Object.values(DAMAGE).map((damage) =>
        recover(tool, files, damage, content).isWhole ? 'whole' : 'lost',
      ),
    ];
  });
}

/** One run of each, since PAR2 takes minutes. One hole of a tenth is past what Protect plans unasked. */
export function race() {
  const content = randomBytes(256 * MiB);
  const fourHoles = (bytes) => {
    const quarter = Math.ceil(bytes.length / 4);
    for (let start = 0; start < bytes.length; start += quarter)
      hole(0.1)(bytes.subarray(start, start + quarter));
    return bytes;
  };
  const usual = TOOLS['sbx protect'];
  const asked = { ...usual, protect: [...usual.protect, '--survive', '34MB'] };
  const tools = { 'sbx protect': usual, 'with --survive 34MB': asked, ...TOOLS };
  const labels = ['Protect', 'Recover from 10% in four holes', 'Recover from 10% in one hole'];
  compareTools(tools, '256 MiB', labels, (tool) => {
    const { seconds, files } = protect(tool, content);
    const results = [fourHoles, hole(0.1)].map((damage) => recover(tool, files, damage, content));
    return [{ seconds, isWhole: true }, ...results].map((result) =>
      result.isWhole ? `${result.seconds.toFixed(1)} s` : 'lost',
    );
  });
}
