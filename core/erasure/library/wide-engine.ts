import { viewOf } from '../../basics/bytes';
import { upTo } from '../../basics/ranges';
import { addScaled, deriveWide } from '../codes/wide';
import type { Engine } from './engine';

function toWords(bytes: Uint8Array): Uint16Array {
  const view = viewOf(bytes);
  return new Uint16Array(bytes.length / 2).map((_, i) => view.getUint16(2 * i, true));
}

function toBytes(words: Uint16Array): Uint8Array<ArrayBuffer> {
  const view = new DataView(new ArrayBuffer(2 * words.length));
  words.forEach((word, i) => view.setUint16(2 * i, word, true));
  return new Uint8Array(view.buffer);
}

export function wideEngine(dataShards: number, parityShards: number): Engine {
  const all = upTo(dataShards + parityShards);
  return {
    wordSize: 2,
    needed: (wanted, available) =>
      wanted.length === 0
        ? []
        : available.length < dataShards
          ? undefined
          : available.slice(0, dataShards),
    derive(shards, known, wanted) {
      const used = new Set(known);
      const words = all.map((shard) => (used.has(shard) ? toWords(shards[shard]!) : undefined));
      return deriveWide(dataShards, words, wanted).map(toBytes);
    },
    fold(index, shard, parity) {
      const unit = all.map((other) =>
        other < dataShards ? Uint16Array.of(Number(other === index)) : undefined,
      );
      const words = toWords(shard);
      deriveWide(dataShards, unit, all.slice(dataShards)).forEach(([factor], i) => {
        const sum = toWords(parity[i]);
        addScaled(sum, words, factor);
        parity[i].set(toBytes(sum));
      });
    },
  };
}
