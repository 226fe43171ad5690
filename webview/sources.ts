/** Several sources lie end to end in one space of addresses. The user sees offsets within each. */
import { formatOffset, printable, type SourceItem } from '../core/common';
import { store } from './store';

function sourceAt(address: number): SourceItem | undefined {
  return store.status?.sources.findLast(({ addresses: [start] }) => start <= address);
}

/** The file's own name, and where two sources share that, its folder's too. */
export function sourceLabel({ name }: SourceItem): string {
  const tail = (path: string, parts: number): string => path.split(/[\\/]/).slice(-parts).join('/');
  const namesakes = store.status!.sources.filter((other) => tail(other.name, 1) === tail(name, 1));
  if (namesakes.length === 1) return printable(tail(name, 1));
  const isShared = namesakes.filter((other) => tail(other.name, 2) === tail(name, 2)).length > 1;
  return printable(isShared ? name : tail(name, 2));
}

/** 1 + the index of the source that an address lies in, which gives its colour. 0 if there is only one. */
export function sourceNumber(address?: number): number {
  return address === undefined ? 0 : 1 + store.status!.sources.indexOf(sourceAt(address)!);
}

export function offsetOf(address: number): number {
  return address - (sourceAt(address)?.addresses[0] ?? 0);
}

/** "0x1A00", naming the source if there are several. */
export function addressText(address: number): string {
  const source = sourceAt(address);
  return `${formatOffset(offsetOf(address))}${source ? ` of ${sourceLabel(source)}` : ''}`;
}

/** A position in the hex view's present tab. */
export function positionText(position: number): string {
  return store.saved.tab === 'content' ? formatOffset(position) : addressText(position);
}

export function addressIn(source: string | undefined, offset: number): number {
  return offset + (store.status!.sources.find(({ name }) => name === source)?.addresses[0] ?? 0);
}

/** An offset that the user types is one of the source in which the selection lies. */
export function addressTyped(offset: number): number {
  return addressIn(sourceAt(store.place?.address ?? 0)?.name, offset);
}
