/**
 * Tells a container from evidence, when a file starts like evidence. The start of a container may have
 * been overwritten with anything, but its other blocks still lie in their own slots, as counted from
 * byte 0. In evidence they do not, since a header comes first.
 *
 * A short overwrite shows in the head of the file. One that is as long as the parity allows may take
 * nearly all of it, so the tail is asked too. Real evidence is not read any further than those two.
 */
import type { OpenOptions } from '../../evidence/format';
import { blockSizeOf, crcSyndrome, type Header, hasParity, readHeader } from '../../format/block';
import { layoutsWithLastRowAt } from '../../format/last-row';
import { Media } from '../../io/media';
import type { Source } from '../../io/source';
import { scan } from '../../survey/scan';
import { type SurveyOptions, surveyStart } from '../../survey/survey';

const HEAD = 256 << 10;
const TAIL = 32 << 10;
/** A hole that the parity covers spares the last copy of the metadata. The others allow for more damage. */
const COPIES_TRIED = 3;

/** The UID of the file's last block, if that leads to its metadata as it would in a container. */
async function uidByTail(file: Source, { signal }: OpenOptions): Promise<string | undefined> {
  const media = new Media([file]);
  let last: (Header & { slot: number }) | undefined;
  function valid(address: number, header: Header, sequences: Uint32Array): void {
    const slot = address / blockSizeOf(header.version) + sequences.length - 1;
    if (Number.isInteger(slot) && hasParity(header.version))
      last = { ...header, slot, sequence: sequences.at(-1)! };
  }
  await scan(media, { valid }, { signal, from: Math.max(0, file.size - TAIL) });
  if (!last) return undefined;
  for (const layout of layoutsWithLastRowAt(last.version, last.slot, last.sequence)) {
    for (const slot of layout.metadataSlots().slice(-COPIES_TRIED)) {
      const block = await media.bytes(slot * layout.blockSize, layout.blockSize);
      const header = readHeader(block);
      if (header?.uid === last.uid && header.sequence === 0 && crcSyndrome(block) === 0)
        return last.uid;
    }
  }
  return undefined;
}

async function lengthWithin(
  file: Source,
  options: SurveyOptions,
  limit: number,
): Promise<number | undefined> {
  const container = (await surveyStart([file], options, limit)).containers.find(
    ({ placement, health }) =>
      placement.startsSource && health.misplaced.size === 0 && placement.valid.blockCount > 1,
  );
  if (!container) return undefined;
  const { layout, contentSize } = container;
  if (contentSize === undefined) return Infinity;
  return layout.slotCount(layout.setCount(contentSize)) * layout.blockSize;
}

/** Undefined unless the file's blocks lie in their slots. Infinity if they do not tell the length. */
export async function containerLength(
  file: Source,
  options: OpenOptions,
): Promise<number | undefined> {
  const { signal, password } = options;
  const byHead = await lengthWithin(file, { signal, password }, HEAD);
  if (byHead !== undefined && byHead >= file.size) return byHead;
  const uid = await uidByTail(file, options);
  return uid ? lengthWithin(file, { signal, uid }, Infinity) : byHead;
}
