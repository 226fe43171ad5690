import { writeTarHeader } from '../../core/archive/tar-header';
import { concat } from './random';

/** A tar of `[name, flag, data or target]`, which may be one that no honest writer makes. */
export function craftedTar(...members) {
  let stamp = 0;
  const entries = members.map(([name, flag, value = '']) => {
    const data = Buffer.from(flag === '0' ? value : '');
    const target = flag === '0' ? '' : value;
    const fields = { name, flag, size: data.length, mode: 0o4755, modified: 1e9, stamp, target };
    const entry = concat(writeTarHeader(fields), data, new Uint8Array(-data.length & 511));
    stamp += entry.length;
    return entry;
  });
  return concat(...entries, new Uint8Array(1024));
}

/** A tar of a map from name to bytes. */
export function tarOf(files) {
  return craftedTar(...[...files].map(([name, bytes]) => [name, '0', bytes]));
}
