/** Findings on where the valid blocks lie. */
import { upTo } from '../ranges';
import { formatNumber, plural } from '../text';
import { FEW_SEGMENTS } from './damage-runs';
import { type Finding, type FindingKind, placeText, type Severity } from './finding';
import type { Subject } from '../recovery/subject';

export function layoutFindings({ survey, container }: Subject): Finding[] {
  const { media, containers } = survey;
  const { placement, health, layout, uid, setCount } = container;
  const { segments, origin } = placement;
  const findings: Finding[] = [];
  const add = (
    kind: FindingKind,
    severity: Severity,
    address: number,
    say: (place: string) => string,
    length?: number,
  ): void => {
    findings.push({
      kind,
      severity,
      message: say(placeText(media, address)),
      uid,
      ...media.locate(address),
      length,
    });
  };
  const firstAddress = ([slot]: Iterable<number>): number => placement.validAddresses(slot).at(-1)!;
  if (container.isSplit || container.shardBasis === 'unknown') return findings;

  const isInUse = (i: number): boolean =>
    health.used.overlaps(segments.slot(i), segments.endSlot(i));
  const fragments = segments.tally(isInUse);
  const inUse = fragments > FEW_SEGMENTS ? [] : upTo(segments.length).filter(isInUse);
  if (fragments > FEW_SEGMENTS) {
    add(
      'fragmented',
      'warning',
      segments.address(0),
      (place) => `The blocks lie in ${formatNumber(fragments)} fragments, the first at ${place}`,
    );
  } else {
    // Going through the segments in order, `expected` is the origin that the shifts so far have led to.
    let expected =
      placement.startsSource || inUse.length === 0 ? origin : segments.origin(inUse[0]);
    if (!media.startsPart(expected) && expected > 0) {
      add(
        'shift',
        'warning',
        expected,
        (place) => `The container starts at ${place}, after other bytes`,
      );
    }
    let reached = 0;
    for (const i of inUse) {
      const [address, shift] = [segments.address(i), segments.origin(i) - expected];
      const continues =
        segments.slot(i) >= reached &&
        media.partAt(address) === media.partAt(Math.max(expected, 0));
      const aligned = shift % layout.blockSize === 0 && segments.count(i) < layout.setSize;
      if (shift !== 0 && continues && !aligned) {
        const what = `${plural(Math.abs(shift), 'byte')} ${shift > 0 ? 'inserted' : 'dropped'}`;
        add(
          'shift',
          'warning',
          address,
          (place) => `${what} before ${place}: the blocks from there on are shifted`,
        );
        expected += shift;
      } else if (
        shift !== 0 &&
        health.misplaced.overlaps(segments.slot(i), segments.endSlot(i)) &&
        media.parts.length === 1
      ) {
        add(
          'misplaced',
          'warning',
          address,
          (place) => `${plural(segments.count(i), 'block')} at ${place}: out of place`,
        );
      }
      if (segments.origin(i) === expected) reached = segments.endSlot(i);
    }
  }

  if (placement.duplicated.size > 0) {
    const blocks = plural(placement.duplicated.size, 'block');
    add(
      'duplicate',
      'info',
      firstAddress(placement.duplicated.values()),
      (place) => `${blocks} found more than once, the first at ${place}`,
    );
  }
  if (health.stray.size > 0) {
    const [slot] = health.stray.values();
    const sequence = layout.sequenceAt(slot);
    const surplus =
      health.stray.size === layout.setSize && sequence === setCount * layout.setSize + 1;
    add('stray', 'info', firstAddress(health.stray.values()), (place) =>
      surplus
        ? `One surplus set at ${place}, as rsbx 0.9.3 wrote`
        : `${plural(health.stray.size, 'stray block')} at ${place}: sequence number ${formatNumber(sequence)} is past the content's end`,
    );
  }

  const last = segments.length - 1;
  const lastOrigin = inUse.length ? segments.origin(inUse[inUse.length - 1]) : origin;
  const end = Math.max(
    lastOrigin + layout.slotCount(setCount) * layout.blockSize,
    last < 0 ? 0 : segments.endAddress(last),
  );
  const trailing = media.partAt(end - 1).end - end;
  if (trailing > 0 && fragments <= FEW_SEGMENTS && containers.length === 1) {
    add(
      'trailing',
      'info',
      end,
      (place) => `${plural(trailing, 'extra byte')} after the container's end, at ${place}`,
      trailing,
    );
  }
  return findings;
}
