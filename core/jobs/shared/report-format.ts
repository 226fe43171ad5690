import { SbxError } from '../../basics/errors';
import { printable } from '../../basics/text';

export type ReportFormat = 'html' | 'json' | 'xml';

const BY_SUFFIX = new Map<string | undefined, ReportFormat>([
  ['html', 'html'],
  ['htm', 'html'],
  ['json', 'json'],
  ['xml', 'xml'],
  ['dfxml', 'xml'],
]);

/** Throws if the name does not say which. */
export function reportFormatOf(path: string): ReportFormat {
  const format = BY_SUFFIX.get(/\.(\w+)$/.exec(path)?.[1].toLowerCase());
  if (format) return format;
  throw new SbxError(
    'bad-argument',
    `The name of a report must end in .html, .json or .xml (DFXML), and ${printable(path)} does not.`,
  );
}
