/** What a job can be given. Each operand is an open object, or a file for the runner to open. */
import type { FileRef } from '../../io/files';
import type { Editable, Input, Sink, Source } from '../../io/source';
import type { Subject } from '../../recovery/subject';

/** Content to encode. */
export type InputOperand = Input | FileRef;
/** What to look for blocks in, or a container that has been found already. */
export type SourcesOperand = readonly (Source | FileRef)[] | Subject;
export type OutputOperand = Sink | FileRef;
/** A file to change where it lies, or a container that has been found in one. */
export type EditedOperand = Editable | FileRef | Subject;

/** Sources, once the runner has opened them. */
export type OpenSources = readonly Source[] | Subject;

export function isFileRef(operand: unknown): operand is FileRef {
  const { files, path } = Object(operand) as Partial<FileRef>;
  return typeof path === 'string' && typeof files?.open === 'function';
}

export function isSubject(operand: unknown): operand is Subject {
  const { survey, container } = Object(operand) as Partial<Subject>;
  return survey !== undefined && container !== undefined;
}

export function sourcesOf(sources: OpenSources): readonly Source[] {
  return isSubject(sources) ? sources.survey.media.parts.map(({ source }) => source) : sources;
}
