import { type QuickPickItem, workspace } from 'vscode';
import { messageOf, SbxError } from '../../core/errors';
import { blockSizeOf, hasParity, type Version, VERSIONS } from '../../core/format/block';
import { HASH_NAMES, HASHES, type HashName, parseHashName } from '../../core/format/hashes';
import { requireBurst } from '../../core/format/layout';
import {
  describeCost,
  describeGeometry,
  layoutFor,
  planProtection,
  type Protection,
  type ProtectionOptions,
} from '../../core/operations/protection';
import { parseInteger } from '../../core/parse';
import { parseShards } from './containers';
import { ask, pick } from './prompts';

export type Settings = ProtectionOptions & { hash: HashName };

const PRESETS: [label: string, options: ProtectionOptions][] = [
  ['Strong', { version: 17, dataShards: 10, parityShards: 4, burst: 256 }],
  ['Large backups', { version: 19, dataShards: 20, parityShards: 2, burst: 128 }],
  ['No parity', { version: 1 }],
];

export function configuredSettings(): Settings {
  const config = workspace.getConfiguration('seqbox.encode');
  try {
    const [dataShards, parityShards, burst] = ['dataShards', 'parityShards', 'burst'].map((key) =>
      config.get<number>(key),
    );
    const settings = {
      version: config.get<Version>('version'),
      dataShards,
      parityShards,
      burst,
      hash: parseHashName(config.get('hash', 'sha256')),
    };
    layoutFor(settings);
    return settings;
  } catch (error) {
    throw new SbxError(
      'bad-argument',
      `The settings under seqbox.encode are not usable. ${messageOf(error)}`,
    );
  }
}

/** What several files would come to together. */
export function planFor(sizes: number[], options: ProtectionOptions): Protection {
  const plans = sizes.map((size) => planProtection(size, options));
  const [contentSize, containerSize] = (['contentSize', 'containerSize'] as const).map((key) =>
    plans.reduce((sum, plan) => sum + plan[key], 0),
  );
  return {
    ...plans[0],
    contentSize,
    containerSize,
    overhead: contentSize ? containerSize / contentSize - 1 : null,
  };
}

async function askCustom(defaults: Settings): Promise<Settings> {
  const versions = VERSIONS.map((version) => ({
    version,
    label: `Version ${version}`,
    description: `blocks of ${blockSizeOf(version)} bytes, ${hasParity(version) ? 'with' : 'no'} parity`,
  })).sort((a, b) => Number(hasParity(b.version)) - Number(hasParity(a.version)));
  const settings: Settings = {
    ...defaults,
    version: (await pick(versions, { title: 'Version' })).version,
  };
  if (hasParity(settings.version!)) {
    const value = `${defaults.dataShards} + ${defaults.parityShards}`;
    Object.assign(
      settings,
      await ask(
        {
          title: 'Data + parity shards',
          value,
          prompt: 'Each set of blocks can lose as many as it has parity',
        },
        parseShards,
      ),
    );
    settings.burst = await askBurst(defaults.burst);
  }
  return { ...settings, hash: await pickHash(defaults.hash) };
}

export function askBurst(level?: number): Promise<number> {
  const prompt = 'How many sets to interleave. A higher level survives a longer run of lost blocks';
  return ask({ title: 'Burst level', value: String(level ?? ''), prompt }, (text) => {
    requireBurst(parseInteger(text));
    return parseInteger(text);
  });
}

export async function pickHash(first: HashName): Promise<HashName> {
  const names = [...new Set([first, ...HASH_NAMES])];
  return (
    await pick(
      names.map((name) => ({ name, label: HASHES[name].label })),
      { title: 'Hash' },
    )
  ).name;
}

/** Offers presets, each with what it survives and what it costs for files of these sizes. */
export async function pickSettings(title: string, sizes: number[]): Promise<Settings> {
  const defaults = configuredSettings();
  const items = [['Default', defaults] as const, ...PRESETS].flatMap(
    ([label, options]): (QuickPickItem & { settings?: Settings })[] => {
      if (Math.max(...sizes) > layoutFor(options).maxContentSize) return [];
      const plan = planFor(sizes, options);
      return [
        {
          label,
          description: `${describeCost(plan)} · ${describeGeometry(plan)}`,
          detail: plan.survives,
          settings: { hash: defaults.hash, ...options },
        },
      ];
    },
  );
  items.push({
    label: 'Custom…',
    detail: 'Choose the version, the shards, the burst level and the hash.',
  });
  return (
    (await pick(items, { title, placeHolder: 'How much protection?' })).settings ??
    askCustom(defaults)
  );
}
