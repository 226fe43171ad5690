import { toHex } from '../basics/bytes';
import type { Range } from '../basics/ranges';
import type { Version } from '../format/block';
import type { HashName } from '../format/hashes';
import type { Shards } from '../format/layout';
import { fieldLabel, readFields } from '../format/metadata';
import { nameText } from '../format/names';
import type { HashState, Outcome } from '../recovery/assessment';
import type { Subject } from '../recovery/subject';
import type { BurstCandidate, BurstGuess } from '../survey/burst';
import type { Container } from '../survey/container';
import type { Finding } from './finding';
import { type FragmentList, listFragments } from './fragment-report';
import { type ShardSet, shardSetOf } from './shard-set';
import { summarize, type Verdict, verdictOf } from './verdict';
import { whereaboutsOf } from './whereabouts';

/**
 * All that is known of one container, as plain data. Names are as stored: make them printable
 * before showing them. Times are seconds since 1970. What is not known is null.
 */
export interface ContainerReport extends FragmentList {
  uid: string;
  version: Version;
  verdict: Verdict;
  summary: string;
  standing: Container['relation'];
  fileName: string | null;
  containerName: string | null;
  contentSize: number | null;
  fileTime: number | null;
  containerTime: number | null;
  hash: { name: HashName; stored: string; actual: string | null } | null;
  /** `unchecked` until all the content has been read. */
  hashState: HashState | 'unchecked';
  outcome: Outcome | null;
  lost: Range[] | null;
  unknownFields: { id: string; hex: string }[];
  reference: { source: string; offset: number; isMetadata: boolean };
  blockSize: number;
  dataShards: number | null;
  parityShards: number | null;
  shardBasis: Container['shardBasis'];
  /** While the shard counts are in doubt: those that fit the blocks. */
  fittingShards: Shards[] | null;
  /** The level is null where it cannot be told. */
  burst: {
    level: number | null;
    basis: BurstGuess['basis'];
    sampled: number;
    candidates: BurstCandidate[];
  } | null;
  blocks: {
    expected: number;
    valid: number;
    missing: number;
    wrong: number;
    misplaced: number;
    duplicated: number;
    stray: number;
  };
  metadataCopies: { expected: number; valid: number };
  sets: { total: number; withoutSpare: number; beyondParity: number };
  /** The longest run of its own bytes that it can lose anywhere. Only a healthy one promises that. */
  survivesHole: number | null;
  shardSet: ShardSet | null;
}

/** How one of several sources has fared, without the help of the others. */
export interface SourceReport {
  source: string;
  verdict: Verdict;
  summary: string;
}

export interface InspectReport {
  /** The worst of the containers' verdicts. It is `healthy` only if that of each source is too. */
  verdict: Verdict;
  summary: string;
  containers: ContainerReport[];
  findings: Finding[];
  /** Present if there are several sources. */
  bySource?: SourceReport[];
}

export function reportOn(subject: Subject): ContainerReport {
  const { survey, container, assessment } = subject;
  const { metadata, layout, health, placement, burstGuess, hash, shardBasis } = container;
  const fields = metadata?.fields ?? {};
  const hasShards = shardBasis !== 'none' && shardBasis !== 'unknown';
  const verdict = verdictOf(subject);
  const isAsWritten =
    verdict === 'healthy' && !container.isSplit && burstGuess?.basis !== 'doubtful';
  return {
    uid: container.uid,
    version: container.version,
    verdict,
    summary: summarize(subject),
    standing: container.relation,
    fileName: fields.fileName ? nameText(fields.fileName) : null,
    containerName: fields.containerName ? nameText(fields.containerName) : null,
    contentSize: assessment?.contentSize ?? container.contentSize ?? null,
    fileTime: fields.fileTime ?? null,
    containerTime: fields.containerTime ?? null,
    hash: hash
      ? {
          name: hash.name,
          stored: toHex(hash.digest),
          actual: assessment?.digest ? toHex(assessment.digest) : null,
        }
      : null,
    hashState: assessment?.hash ?? (hash ? 'unchecked' : 'absent'),
    outcome: assessment?.outcome ?? null,
    lost: assessment?.lost ?? null,
    unknownFields: (metadata ? readFields(metadata.block) : [])
      .filter(({ id }) => !fieldLabel(id))
      .map(({ id, value }) => ({ id, hex: toHex(value) })),
    reference: {
      ...survey.media.locate(container.reference.address),
      isMetadata: container.reference.isMetadata,
    },
    blockSize: layout.blockSize,
    dataShards: hasShards ? layout.dataShards : null,
    parityShards: hasShards ? layout.parityShards : null,
    shardBasis,
    fittingShards: container.fittingShards ?? null,
    burst: burstGuess
      ? { ...burstGuess, level: burstGuess.basis === 'doubtful' ? null : burstGuess.level }
      : null,
    blocks: {
      expected: health.used.size,
      valid: placement.found.size - health.stray.size,
      missing: health.missing.size,
      wrong: assessment?.grades.wrong.size ?? 0,
      misplaced: whereaboutsOf(subject).outOfPlace.size,
      duplicated: placement.duplicated.size,
      stray: health.stray.size,
    },
    metadataCopies: {
      expected: layout.metadataCopies,
      valid: layout.metadataSlots().filter((slot) => placement.found.has(slot)).length,
    },
    sets: {
      total: container.setCount,
      withoutSpare: health.setsWithoutSpare,
      beyondParity: health.setsBeyondParity,
    },
    survivesHole: isAsWritten ? layout.survivesHole : null,
    shardSet: container.isSplit ? shardSetOf(subject) : null,
    ...listFragments(container),
  };
}
