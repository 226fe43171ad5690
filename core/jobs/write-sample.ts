import { MemoryFile } from '../io/memory';
import { encode } from './encode';
import type { OutputOperand } from './runner/operands';
import { runJob } from './runner/run';

const LINES = 8000;
/** One burst at the limit of the default settings, and a few flipped bits elsewhere. */
const BURST = { position: 160 * 512, length: 24 * 512 };
const FLIPS = [7_000, 301_234, 355_555];

/** Writes a container of some text to try things on, whole or with damage that can be repaired. */
export function writeSample(output: OutputOperand, damaged: boolean): Promise<void> {
  return runJob({ outputs: [output], options: {} }, async ({ sinks: [sink] }) => {
    const lines = Array.from(
      { length: LINES },
      (_, i) => `Line ${i + 1} of a file that is worth keeping safe.\n`,
    );
    const container = new MemoryFile();
    await encode(new MemoryFile(new TextEncoder().encode(lines.join(''))), container, {
      fileName: 'sample.txt',
      uid: '5A3B1E5A3B1E',
    });
    if (damaged) {
      await container.write(BURST.position, new Uint8Array(BURST.length));
      for (const position of FLIPS) container.bytes[position] ^= 4;
    }
    await sink.write(0, container.bytes);
  });
}
