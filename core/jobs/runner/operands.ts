/** What a job can be given. Each operand is an open object, or a file for the runner to open. */
import type { FileRef } from '../../io/files';
import type { Editable, Input, Sink, Source } from '../../io/source';
import type { OpenSources } from '../../open';
import type { Surveyed } from '../../recovery/subject';

/** Content to encode. */
export type InputOperand = Input | FileRef;
/** What to look for blocks in, or a container that has been found already. */
export type SourcesOperand = readonly (Source | FileRef)[] | Surveyed;
export type OutputOperand = Sink | FileRef;
/** A file to change where it lies. The front ends may have opened it for reading already. */
export type EditedOperand = Editable | FileRef | { opened: OpenSources };

export function isOpened(operand: unknown): operand is { opened: OpenSources } {
  return 'opened' in Object(operand) && !('read' in Object(operand));
}

export function isFileRef(operand: unknown): operand is FileRef {
  const { files, path } = Object(operand) as Partial<FileRef>;
  return typeof path === 'string' && typeof files?.open === 'function';
}
