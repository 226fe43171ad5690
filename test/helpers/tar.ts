import { writeTarHeader } from '../../core/archive/tar-header';
import { concat } from './random';

/** A tar of `[name, flag, data or target]`, which may be one that no honest writer makes. */
export function craftedTar(...members) {
  let tar = new Uint8Array(0);
  for (const [name, flag, value = ''] of members) {
    const data = new TextEncoder().encode(flag === '0' ? value : '');
    const fields = {
      name,
      flag,
      size: data.length,
      mode: 0o4755,
      modified: 1e9,
      stamp: tar.length,
    };
    tar = concat(
      tar,
      writeTarHeader({ ...fields, target: flag === '0' ? '' : value }),
      data,
      new Uint8Array(-data.length & 511),
    );
  }
  return concat(tar, new Uint8Array(1024));
}
