/** Findings on what the container says of itself. */
import { formatNumber, formatSize, printable } from '../basics/text';
import { describeShardChoices } from '../format/layout';
import { readMetadata } from '../format/metadata';
import { nameText } from '../format/names';
import type { Subject } from '../recovery/subject';
import type { Container } from '../survey/container';
import { type Finding, type FindingKind, placeText, type Severity } from './finding';

const CONDITION_NOTES = {
  valid: undefined,
  mended: 'No metadata copy is valid, but the damaged ones gave it back',
  provable: 'The metadata is damaged, and was read with one bit flipped back',
  overlong: 'The metadata runs past its block, as Python SeqBox writes it when the names are long',
  doubtful: 'The metadata is damaged: its names and times may be wrong',
};

/** The clause that names the counts that fit, and the way to settle them. */
function howToSettle({ fittingShards = [] }: Container): string {
  const fitting = fittingShards.length > 0 ? `${describeShardChoices(fittingShards)}, and ` : '';
  return `${fitting}--rs-data and --rs-parity settle it`;
}

export function describeGuessedShards(container: Container): string {
  const { dataShards, parityShards } = container.layout;
  return `Only damaged metadata gives ${dataShards} data + ${parityShards} parity shards, so the counts are in doubt: ${howToSettle(container)}`;
}

export function metadataFindings({ container, assessment }: Subject): Finding[] {
  const { metadata, layout, shardBasis, sizeDoubt, burstGuess, uid } = container;
  const findings: Finding[] = [];
  const add = (kind: FindingKind, severity: Severity, message: string): void =>
    void findings.push({ kind, severity, message, uid });

  if (assessment?.hash === 'mismatch') {
    add(
      'hash-mismatch',
      'error',
      'The content does not match the stored hash, and nothing shows which block is wrong',
    );
  }
  if (container.unfinished)
    add('unfinished', 'warning', 'The encode never finished: the stored hash is a placeholder');

  const stated = metadata?.fields.contentSize ?? 0;
  if (sizeDoubt === 'impossible' || sizeDoubt === 'unsupported') {
    const how = sizeDoubt === 'impossible' ? 'for this version' : 'to believe from so few blocks';
    add(
      'size',
      'warning',
      `The stored size, ${formatSize(stated)}, is impossible ${how}: only the blocks found are used`,
    );
  } else if (metadata?.fields.contentSize === 0 && container.setCount > 0) {
    add(
      'size',
      'info',
      'The stored size is 0 although data follows, so the size is taken from the padding',
    );
  }

  const note = metadata && CONDITION_NOTES[metadata.condition];
  if (note) add('metadata', 'warning', note);
  const [other] = container.otherEncodings;
  if (other) {
    const rival = readMetadata(other.block);
    const name = rival.fileName ? `, ${printable(nameText(rival.fileName))},` : '';
    const { media } = container.reader;
    const [address] = other.addresses;
    const message = `Another file${name} was written with this UID, and has metadata at ${placeText(media, address)}. Its blocks may be taken for this one's. Recover each source alone, into a folder, to get both`;
    findings.push({
      kind: 'metadata',
      severity: 'warning',
      message,
      uid,
      ...media.locate(address),
    });
  } else if (container.metadataVariants.length > 1)
    add('metadata', 'warning', 'The valid metadata copies differ from each other');
  if (shardBasis === 'unknown') {
    add(
      'metadata',
      'error',
      `The numbers of data and parity shards are not stored, and are in doubt: ${howToSettle(container)}`,
    );
  } else if (container.fittingShards && assessment?.hash !== 'match') {
    add('metadata', 'error', describeGuessedShards(container));
  } else if (shardBasis === 'inferred') {
    add(
      'metadata',
      'warning',
      `${layout.dataShards} data + ${layout.parityShards} parity shards were worked out from the blocks`,
    );
  } else if (!metadata && layout.metadataCopies === 1) {
    add('metadata', 'warning', 'Slot 0 holds no metadata: it was wiped, or old rsbx left it blank');
  }

  if (burstGuess?.basis === 'doubtful') {
    const [best, next] = burstGuess.candidates;
    const tie =
      best.fits > 0 && best.fits === next.fits
        ? `: ${formatNumber(best.level)} and ${formatNumber(next.level)} fit equally well`
        : '';
    add('burst-unknown', 'info', `Cannot tell the burst level${tie}`);
  }
  return findings;
}
