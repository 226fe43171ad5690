/** `npm run bench [-- SECTION...]`. See docs/performance.md. */
import { cpus } from 'node:os';
import { commands, scale, settings, startup } from './commands';
import { containers } from './containers';
import { evidence } from './evidence';
import { hasBlkar, MiB, ROUNDS, SIZE } from './harness';
import { backends, rot } from './library';
import { race, survival } from './peers';
import { streams } from './streams';
import { wide } from './wide';

const sections = {
  commands,
  wide,
  survival,
  race,
  startup,
  backends,
  containers,
  evidence,
  settings,
  scale,
  rot,
  streams,
};
const chosen =
  process.argv.length > 2
    ? process.argv.slice(2)
    : ['commands', 'wide', 'startup', 'backends', 'containers'];
if (!chosen.every((name) => name in sections))
  throw new Error(`The sections are ${Object.keys(sections).join(', ')}.`);

console.log(
  `${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}; ${SIZE / MiB} MiB, median of ${ROUNDS}`,
);
if (!hasBlkar) console.log('blkar was not found: put it on the PATH, or name it in BLKAR.');
for (const name of chosen) await sections[name]();
