import { Specimen } from '../helpers/containers';
import { concat, seeded } from '../helpers/random';
import { damagePastParity, protectedTrip } from '../helpers/trip';

const photos = (size, options, seed) =>
  Specimen.of(
    size,
    {
      fileName: 'photos-2019.tar',
      containerName: 'photos-2019.tar.ecsbx',
      fileTime: 1554454545,
      ...options,
    },
    seed,
  );

/** Too damaged by itself, and whole together with the hopeless scene. */
export const secondCopy = async () => (await photos(2_000_000)).noise(100, 200).zero(1500, 900);

/** Typical inputs: the file's name, its bytes, and the verdict that it ends with. */
export const SCENES = {
  healthy: async () => ['healthy.ecsbx', (await photos(6_000_000)).bytes, /^Healthy/],
  async burst() {
    const c = await photos(6_000_000);
    c.blocks(1371).fill(0x5a, 130);
    return [
      'burst.ecsbx',
      c.noise(1372, 18).zero(1685, 9).flip(10_500, 200).bytes,
      /^Repairable: 29 blocks/,
    ];
  },
  /** A tenth of the file is gone, which costs every set about 20 of its 32 spare blocks. */
  async wide() {
    const c = await photos(20_000_000, { dataShards: 160, parityShards: 32, burst: 253 });
    return ['wide.ecsbx', c.zero(19_443, 4862).bytes, /^Repairable/];
  },
  rot: async () => ['rot.ecsbx', (await photos(2_000_000)).rot(6e-5).bytes, /^Repairable/],
  hopeless: async () => [
    'hopeless.ecsbx',
    (await photos(2_000_000)).zero(330, 64).noise(620, 10).noise(3000, 400).bytes,
    /^Damaged/,
  ],
  plain: async () => [
    'plain.sbx',
    (await photos(900_000, { version: 1 })).flip(40, 77).zero(300, 6).bytes,
    /^Damaged/,
  ],
  files: async () => [
    'trip.tar.ecsbx',
    await damagePastParity(await protectedTrip()),
    /^Damaged: \d+ of \d+ files/,
  ],
  async image() {
    const random = seeded(5);
    const others = [
      Specimen.of(300_000, { fileName: 'thesis.pdf' }, 2),
      Specimen.of(120_000, { fileName: 'keys.kdbx', version: 1 }, 3),
    ];
    const [a, b, c] = [await photos(500_000), ...(await Promise.all(others))];
    const pieces = [a.zero(200, 10), b, c].map((each, i) => each.pieces(512 * [96, 72, 40][i]));
    pieces[2].splice(3, 1);
    const image = random
      .shuffled(pieces.flat())
      .flatMap((piece) => [piece, random.bytes(512 * random.below(3) * 16)]);
    return ['disk.img', concat(random.bytes(16_384), ...image), /^Found 3 containers/];
  },
};

export const THEMES = {
  dark: ['Dark Modern', 'vscode-dark'],
  light: ['Light Modern', 'vscode-light'],
  'contrast-dark': ['Dark High Contrast', 'vscode-high-contrast:not(.vscode-high-contrast-light)'],
  'contrast-light': ['Light High Contrast', 'vscode-high-contrast-light'],
};
