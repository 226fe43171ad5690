import type { WindowBuffer } from '../erasure/window-buffer';
import type { SetWindow, Span } from '../format/window';
import type { Container } from '../survey/container';

/** Reads the valid blocks of a span that do not lie in their slots. */
async function readMisplaced(
  { placement, reader }: Container,
  buffer: WindowBuffer,
  span: Span,
): Promise<void> {
  const [firstCopies] = placement.elsewhere.layers;
  const end = span.slot + span.count;
  for (let i = firstCopies?.indexAfterSlot(span.slot) ?? 0; firstCopies?.slot(i) < end; i++) {
    const wanted = placement.inSlot.holes(
      Math.max(span.slot, firstCopies.slot(i)),
      Math.min(end, firstCopies.endSlot(i)),
    );
    for (const [from, to] of wanted) {
      const cell = span.cell + from - span.slot;
      await reader.read(
        firstCopies.origin(i) + from * reader.blockSize,
        buffer.cells(cell, to - from),
      );
    }
  }
}

/**
 * Reads a window's blocks, from their slots or from wherever the survey found them, and checks each
 * again. A cell that has no valid block is left with what lies in its slot.
 */
export async function loadWindow(
  container: Container,
  buffer: WindowBuffer,
  window: SetWindow,
): Promise<void> {
  const { placement, reader, health } = container;
  buffer.moveTo(window);
  for (const span of window.spans()) {
    const { slot, cell, count } = span;
    if (
      placement.inSlot.overlaps(slot, slot + count) ||
      health.missing.overlaps(slot, slot + count)
    ) {
      await reader.read(placement.slotAddress(slot), buffer.cells(cell, count));
    }
    await readMisplaced(container, buffer, span);
  }
  buffer.check();
}

/** The rows without a valid block, for each set of the loaded window that has any. */
export function absentRows(buffer: WindowBuffer): Map<number, number[]> {
  const absent = new Map<number, number[]>();
  for (const cell of buffer.failedCells()) {
    const set = buffer.window.setAt(cell);
    const row = buffer.layout.rowOf(buffer.sequences[cell]);
    if (!absent.get(set)?.push(row)) absent.set(set, [row]);
  }
  return absent;
}
