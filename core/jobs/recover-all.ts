import { codeOf, messageOf } from '../basics/errors';
import { taskOf } from '../basics/task';
import type { Finding } from '../diagnosis/finding';
import { sourceFindings } from '../diagnosis/findings';
import { describeRenaming } from '../diagnosis/outcome';
import type { RecoverReport } from '../diagnosis/recover-report';
import { type FileRef, numberedPath } from '../io/files';
import { openAll, type ReadOptions } from '../open';
import { candidatesIn } from '../open/choose';
import type { Outcome } from '../recovery/assessment';
import { type Container, contentFileName } from '../survey/container';
import { encodingsLying } from '../survey/encodings';
import { isComplete } from '../survey/nesting';
import type { Survey } from '../survey/survey';
import { recover } from './recover';
import type { SourcesOperand } from './runner/operands';
import { runJob } from './runner/run';
import { nameIn } from './runner/stored-name';
import type { Recording } from './shared/written';

/** A container that gave no content at all has a message and no path. */
type Recovered =
  | (RecoverReport & { path: string })
  | { uid: string; outcome: 'partial'; message: string; path: null };

export interface RecoverAllReport {
  /** The worst of the results' outcomes. */
  outcome: Outcome;
  /** What concerns the sources as a whole. */
  findings: Finding[];
  results: Recovered[];
}

const WORST_FIRST: Outcome[] = ['partial', 'unverified', 'verified'];

/** Hands out paths in a folder, each once. Counting goes on from where a name last got to. */
function pathsIn({ files, path: folder, overwrite }: FileRef): (name: string) => Promise<string> {
  const taken = new Set<string>();
  const lastNumbers = new Map<string, number>();
  return async (name) => {
    for (let number = (lastNumbers.get(name) ?? 0) + 1; ; number++) {
      const path = files.childPath(folder, numberedPath(name, number));
      // Some drives ignore case.
      if (taken.has(path.toLowerCase()) || (!overwrite && (await files.exists(path)))) continue;
      taken.add(path.toLowerCase());
      lastNumbers.set(name, number);
      return path;
    }
  };
}

async function* containersToRecover({ containers }: Survey): AsyncGenerator<Container> {
  for (const container of containers) {
    // A small container that follows a cut-off block only looks nested, so a complete one is taken.
    if (container.relation === 'nested' && !isComplete(container)) continue;
    yield container;
    yield* encodingsLying('apart', container);
  }
}

/** Recovers every container into one folder, under its stored name, numbered where that is taken. */
export function recoverAll(
  sources: SourcesOperand,
  folder: FileRef,
  options: ReadOptions & Recording = {},
): Promise<RecoverAllReport> {
  return runJob({ sources, options }, async (opened) => {
    const { survey } = await openAll(opened.sources, options, false);
    await candidatesIn(survey, { uid: options.uid });
    await folder.files.makeFolder(folder.path);
    const pathFor = pathsIn(folder);
    const task = { ...taskOf(options), onWritten: options.onWritten, onRead: options.onRead };
    const results: Recovered[] = [];
    for await (const container of containersToRecover(survey)) {
      const stored = container.metadata?.fields.fileName;
      const name = (await nameIn(folder, stored)) ?? contentFileName(container);
      const path = await pathFor(name);
      const isTaken = path !== folder.files.childPath(folder.path, name);
      const renamed = describeRenaming(stored, name, isTaken);
      try {
        const report = await recover({ survey, container }, { ...folder, path }, task);
        results.push({ ...report, path: report.path ?? path, ...(renamed && { renamed }) });
      } catch (error) {
        if (codeOf(error) !== 'unknown-geometry') throw error;
        const { uid } = container;
        results.push({ uid, outcome: 'partial', message: messageOf(error), path: null });
      }
    }
    const outcome = WORST_FIRST.find((worst) => results.some((each) => each.outcome === worst));
    return { outcome: outcome ?? 'verified', findings: [...sourceFindings(survey)], results };
  });
}
