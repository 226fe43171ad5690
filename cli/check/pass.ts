/** What a container must show to pass a check, alone or among others. */
import type { InspectReport } from '../../core/common';

/** An unfinished encode has whole blocks, but only a placeholder where its hash should be. */
export function fails(
  { verdict, findings }: Pick<InspectReport, 'verdict' | 'findings'>,
  hashing?: boolean,
): boolean {
  const unfinished = findings.some(({ kind }) => kind === 'unfinished');
  return verdict !== 'healthy' || Boolean(hashing && unfinished);
}

/** Of a container that stores no hash, --hash has proved nothing. */
export function lacksHash({ containers }: InspectReport): boolean {
  return containers.some(({ standing, hash }) => standing === 'own' && !hash);
}
