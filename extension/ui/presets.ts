import * as v from 'valibot';
import { type QuickPickItem, workspace } from 'vscode';
import {
  blockSizeOf,
  describeCost,
  describeGeometry,
  fitGeometry,
  HASH_NAMES,
  HASHES,
  type HashName,
  hasParity,
  layoutFor,
  messageOf,
  parseHashName,
  parseInteger,
  planProtection,
  type Protection,
  type ProtectionOptions,
  requireBurst,
  requireValid,
  SbxError,
  VERSIONS,
} from '../../core/common';
import { parseShards } from './containers';
import { ask, pick } from './prompts';

export type Settings = ProtectionOptions & { hash: HashName };

const PRESETS: [label: string, options: ProtectionOptions][] = [
  ['Strong', { version: 17, dataShards: 10, parityShards: 4, burst: 256 }],
  ['Large backups', { version: 19, dataShards: 20, parityShards: 2, burst: 128 }],
  ['No parity', { version: 1 }],
];

const SETTINGS = v.object({
  version: v.optional(v.picklist(VERSIONS)),
  dataShards: v.optional(v.number()),
  parityShards: v.optional(v.number()),
  burst: v.optional(v.number()),
  hash: v.optional(v.string(), 'sha256'),
});

export function configuredSettings(): Settings {
  const config = workspace.getConfiguration('seqbox.encode');
  try {
    const keys = Object.keys(SETTINGS.entries);
    const given = requireValid(
      'The value',
      SETTINGS,
      Object.fromEntries(keys.map((key) => [key, config.get(key)])),
    );
    const settings = { ...given, hash: parseHashName(given.hash) };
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
  const { version, dataShards, parityShards, burst } = fitGeometry(sizes[0]);
  const fitted = ['Fitted to the size', { version, dataShards, parityShards, burst }] as const;
  const presets = [
    ['Default', defaults] as const,
    ...(sizes.length === 1 ? [fitted] : []),
    ...PRESETS,
  ];
  const items = presets.flatMap(([label, options]): (QuickPickItem & { settings?: Settings })[] => {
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
  });
  items.push({
    label: 'Custom…',
    detail: 'Choose the version, the shards, the burst level and the hash.',
  });
  return (
    (await pick(items, { title, placeHolder: 'How much protection?' })).settings ??
    askCustom(defaults)
  );
}
