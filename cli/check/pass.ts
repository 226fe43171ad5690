/** What a container must show to pass a check, alone or among others. */
import { type InspectReport, SbxError } from '../../core/common';

/** An unfinished encode has whole blocks, but only a placeholder where its hash should be. */
export function fails(
  { verdict, findings }: Pick<InspectReport, 'verdict' | 'findings'>,
  hashing?: boolean,
): boolean {
  const unfinished = findings.some(({ kind }) => kind === 'unfinished');
  return verdict !== 'healthy' || Boolean(hashing && unfinished);
}

export const NO_HASH = 'The container stores no hash to check.';

/** An error for each container that would pass, though --hash has proved nothing of it. */
export function unproven(report: InspectReport, hashing: boolean): SbxError[] {
  if (!hashing || fails(report, hashing)) return [];
  return report.containers
    .filter(({ standing, hash }) => standing === 'own' && !hash)
    .map(({ reference }) => new SbxError('wrong-state', `${reference.source}: ${NO_HASH}`));
}
