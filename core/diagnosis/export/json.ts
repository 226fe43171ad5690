import { printableJson } from '../../basics/text';

function isNested(value: unknown): value is object {
  const isObject = (each: unknown): each is object => typeof each === 'object' && each !== null;
  return isObject(value) && Object.values(value).some(isObject);
}

/** JSON in pieces, since a report may outgrow a string. What holds no object stands on one line. */
export function* jsonPieces(value: unknown, indent = ''): Generator<string> {
  if (!isNested(value)) {
    yield printableJson(value ?? null);
    return;
  }
  const isList = Array.isArray(value);
  let separator = isList ? '[' : '{';
  const fields = isList ? value.entries() : Object.entries(value);
  for (const [key, field] of fields) {
    if (field === undefined && !isList) continue;
    yield `${separator}\n${indent}  ${isList ? '' : `"${key}": `}`;
    yield* jsonPieces(field, `${indent}  `);
    separator = ',';
  }
  yield `\n${indent}${isList ? ']' : '}'}${indent ? '' : '\n'}`;
}
