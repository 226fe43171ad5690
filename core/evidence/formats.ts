import type { EvidenceFormat } from './format';

/** The kinds of evidence that are recognised by their content. The first that matches is taken. */
export const FORMATS: readonly EvidenceFormat[] = [];
