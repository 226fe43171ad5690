/** Reads our DFXML as another tool would: by its standard elements alone. */
import { expect } from 'vitest';
import { same } from './containers';
import { sha256 } from './random';

export function fileObjects(xml) {
  return [...xml.matchAll(/<fileobject>(.*?)<\/fileobject>/gs)].map(([, body]) => ({
    name: /<filename>(.*?)</.exec(body)[1],
    size: Number(/<filesize>(\d+)</.exec(body)[1]),
    sha256: /<hashdigest type="sha256">(\w+)</.exec(body)[1],
    runs: [...body.matchAll(/<byte_run (.*?)\/>/g)].map(([, text]) =>
      Object.fromEntries([...text.matchAll(/(\w+)="(\d+)"/g)].map(([, key, n]) => [key, +n])),
    ),
  }));
}

/** The runs cover the content in order, and each that names a place in the image has its bytes there. */
export function expectRunsToHold(file, content, image) {
  expect(file).toMatchObject({ size: content.length, sha256: sha256(content) });
  let end = 0;
  for (const { file_offset, img_offset, len, fill } of file.runs) {
    expect(file_offset).toBe(end);
    const bytes = content.subarray(end, (end += len));
    if (img_offset !== undefined)
      expect(same(image.subarray(img_offset, img_offset + len), bytes)).toBe(true);
    if (fill !== undefined) expect(bytes.every((byte) => byte === fill)).toBe(true);
  }
  expect(end).toBe(content.length);
}
