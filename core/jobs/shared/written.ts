/** Lets a report be made of a recovery, from the very reading that the recovery wrote out. */
import type { FileRef } from '../../io/files';
import type { AssessedSubject } from '../../recovery/subject';
import { isFileRef, type OutputOperand } from '../runner/operands';

export interface Written {
  subject: AssessedSubject;
  holds: 'content' | 'container';
  /** Absent if it went to a sink. */
  file?: FileRef;
}

export interface Recording {
  /** @internal Called for each output, once it has its name. */
  onWritten?: (written: Written) => void;
}

/** `path` is where the output went, if the runner chose another name. */
export function record(
  recording: Recording,
  subject: AssessedSubject,
  holds: Written['holds'],
  output: OutputOperand,
  path?: string,
): void {
  const file = isFileRef(output) ? { files: output.files, path: path ?? output.path } : undefined;
  recording.onWritten?.({ subject, holds, file });
}
