/** The operations as the library offers them: on plain sources, and behind its guard. */
import { requireKind } from '../errors';
import type { Editable, Input, Sink, Source } from '../io/source';
import * as encoding from '../operations/encode';
import * as inspecting from '../operations/inspect';
import * as reading from '../operations/open-content';
import * as rebuilding from '../operations/rebuild';
import * as recovering from '../operations/recover';
import * as repairing from '../operations/repair';
import * as rescuing from '../operations/rescue';
import * as sharding from '../operations/shards';
import * as sorting from '../operations/sort';
import * as undoing from '../operations/undo';
import * as updating from '../operations/update';
import type { SurveyOptions } from '../survey/survey';
import type { Task } from '../task';
import { guarded } from './guard';

/** Writes a container. */
export function encode(
  input: Input,
  sink: Sink,
  options: encoding.EncodeOptions = {},
): Promise<encoding.EncodeReport> {
  return guarded({ inputs: [input], outputs: [sink], options }, () =>
    encoding.encode(input, sink, options),
  );
}

/** Encodes content straight into shards, one to each sink. */
export function encodeShards(
  input: Input,
  sinks: readonly Sink[],
  options: encoding.EncodeOptions = {},
): Promise<encoding.EncodeReport> {
  return guarded({ inputs: [input], outputs: sinks, options }, () =>
    sharding.encodeShards(input, sinks, options),
  );
}

/** Says what is in the sources and how it has fared. Writes nothing. */
export function inspect(
  sources: readonly Source[],
  options: inspecting.InspectOptions = {},
): Promise<inspecting.InspectReport> {
  return guarded({ sources, options }, () => inspecting.inspect(sources, options));
}

/** Reads the content in place. */
export function openContent(
  sources: readonly Source[],
  options: SurveyOptions = {},
): Promise<reading.Content> {
  return guarded({ sources, options }, () => reading.openContent(sources, options));
}

/** Writes the best content that the bytes allow. The sources are only read. */
export function recover(
  sources: readonly Source[],
  sink: Sink,
  options: SurveyOptions = {},
): Promise<recovering.RecoverReport> {
  return guarded({ sources, outputs: [sink], options }, () =>
    recovering.recover(sources, sink, options),
  );
}

/** Writes a whole container, in order and healed. */
export function rebuild(
  sources: readonly Source[],
  sink: Sink,
  options: sorting.SortOptions = {},
): Promise<recovering.RecoverReport> {
  return guarded({ sources, outputs: [sink], options }, () =>
    rebuilding.rebuild(sources, sink, options),
  );
}

/** Puts the valid blocks in order, and rebuilds nothing. */
export function sort(
  sources: readonly Source[],
  sink: Sink,
  options: sorting.SortOptions = {},
): Promise<sorting.SortReport> {
  return guarded({ sources, outputs: [sink], options }, () => sorting.sort(sources, sink, options));
}

/** Writes one shard to each sink. */
export function split(
  sources: readonly Source[],
  sinks: readonly Sink[],
  options: SurveyOptions = {},
): Promise<recovering.RecoverReport> {
  return guarded({ sources, outputs: sinks, options }, () =>
    sharding.split(sources, sinks, options),
  );
}

/** Writes some shards again. The keys count from 1. */
export async function rebuildShards(
  sources: readonly Source[],
  sinks: ReadonlyMap<number, Sink>,
  options: SurveyOptions = {},
): Promise<recovering.RecoverReport> {
  requireKind('The sinks', sinks, 'Map');
  return guarded({ sources, outputs: [...sinks.values()], options }, () =>
    sharding.rebuildShards(sources, sinks, options),
  );
}

/** Hands every valid block, as found, to `append`. The blocks are only good until it resolves. */
export async function rescue(
  source: Source,
  append: (uid: string, blocks: Uint8Array[]) => Promise<void>,
  options: rescuing.RescueOptions = {},
): Promise<rescuing.RescueReport> {
  requireKind('append', append, 'function');
  return guarded({ sources: [source], options }, () => rescuing.rescue(source, append, options));
}

/** Repairs a container in place, to the very bytes first written. */
export function repair(
  file: Editable,
  options: repairing.RepairOptions = {},
): Promise<repairing.RepairReport> {
  const journals = options?.journal ? [options.journal] : [];
  return guarded({ edited: [file], journals, options }, () => repairing.repair(file, options));
}

/** Puts back the exact bytes that a repair replaced, unless the file has changed there since. */
export function undoRepair(
  file: Editable,
  journal: Source,
  options: Task = {},
): Promise<{ bytes: number }> {
  return guarded({ edited: [file], sources: [journal], options }, () =>
    undoing.undoRepair(file, journal, options),
  );
}

/** Changes names or the hash in every metadata copy. Fields that it does not know are kept. */
export function update(
  file: Editable,
  options: updating.UpdateOptions,
): Promise<updating.UpdateReport> {
  const removable = ['fileName', 'containerName', 'hash'];
  return guarded({ edited: [file], options, removable }, () => updating.update(file, options));
}
