/** What the page does for each command of VS Code. The keys are bound in package.json. */
import type { Tab } from '../../core/common';
import type { Move, Shortcut } from '../../extension/protocol';
import { copySelection } from '../components/hex-toolbar';
import { zoomBy } from '../components/map-toolbar';
import { store } from '../store';
import { focusField, isField } from '../toolkit';
import { stepIndex } from '../view';
import { claimFocus, focusedPane, focusPane, GROUPS } from './focus';
import { inTurn } from './turns';

/** Hands an event to whatever has the focus. */
function tellFocused(event: Event): void {
  claimFocus();
  if (document.hasFocus()) document.activeElement?.dispatchEvent(event);
}

/** Closes all that is open for the moment, and goes back to the pane that was used last. */
export function dismiss(): void {
  focusPane();
  store.announce('dismiss');
}

function cancel(): void {
  if (!document.hasFocus()) return;
  const { bytes } = store.saved;
  if (focusedPane() === 'bytes' && bytes && bytes.anchor !== bytes.head)
    store.selectBytes(bytes.head, bytes.head);
  dismiss();
}

function selectAll(): void {
  if (isField(document.activeElement)) return void document.execCommand('selectAll');
  const size = store.status!.extent[store.saved.tab];
  if (size > 0) store.selectBytes(size - 1, 0);
  focusPane('bytes');
}

function toggleTab(tab: Tab): void {
  store.showTab(store.saved.tab === tab ? 'stored' : tab);
}

function toggleSets(): void {
  if (!store.hasSets) return store.say('There are no parity sets.');
  const goesBack =
    store.arrangement === 'sets' && focusedPane() === 'upper' && store.view === 'map';
  store.reveals++;
  focusPane('upper');
  store.update({ view: 'map', arrangement: goesBack ? 'disk' : 'sets' });
}

function toggleList(list: 'files' | 'containers', isThere: boolean): void {
  if (!isThere) return store.say(`There is no list of ${list}.`);
  focusPane('upper');
  store.update({ view: store.view === list ? 'map' : list });
}

function stepInSet(step: 1 | -1): void {
  const set = store.place?.block?.set;
  if (!set || store.status!.shape.parityShards === 0)
    return store.say('The selected block is in no parity set.');
  const { slot } = set.members.at((set.row + step) % set.members.length)!;
  store.select({ kind: 'slot', value: slot });
}

const ACTIONS: Record<Shortcut, () => void> = {
  goTo: () => focusField('go-to'),
  find: () => focusField('find'),
  findNext: () => store.announce('findNext'),
  findPrevious: () => store.announce('findPrevious'),
  toggleFindHex: () => store.update({ findsHex: !store.saved.findsHex }),
  nextDamage: () => store.stepDamage(1),
  previousDamage: () => store.stepDamage(-1),
  nextInSet: () => stepInSet(1),
  previousInSet: () => stepInSet(-1),
  toggleSets,
  toggleFiles: () => toggleList('files', !!store.status!.files),
  toggleContainers: () => toggleList('containers', store.hasContainerList),
  togglePreview: () => toggleTab('repaired'),
  toggleContent: () => toggleTab('content'),
  toggleByteOrder: () => store.update({ littleEndian: !store.saved.littleEndian }),
  switchPane: () => focusPane(store.saved.pane === 'bytes' ? 'upper' : 'bytes'),
  openSelected: () => tellFocused(new Event('open')),
  selectAll,
  copyAsHex: () => copySelection('hex'),
  copyAsText: () => copySelection('text'),
  copyAsBase64: () => copySelection('base64'),
  zoomIn: () => zoomBy(1),
  zoomOut: () => zoomBy(-1),
  cancel,
};

/** These must not wait: the user types next, or wants to stop what is being waited for. */
const AT_ONCE: Shortcut[] = ['goTo', 'find', 'toggleFindHex', 'cancel'];

function moveInGroup({ target, detail }: CustomEvent<Move>): void {
  const buttons = [...((target as HTMLElement).closest(GROUPS)?.querySelectorAll('button') ?? [])];
  const index = buttons.indexOf(target as HTMLButtonElement);
  if (index >= 0) buttons[stepIndex(detail, index, buttons.length)].focus();
}

/** VS Code's own Copy arrives as this event, from its key or from a menu. */
function onCopy(event: ClipboardEvent): void {
  if (!focusedPane()) return;
  event.preventDefault();
  // It comes by a shorter way than the keys that selected the bytes. A round trip lets them land.
  const roundTrip = store.host.call('status', undefined);
  void roundTrip.catch(() => undefined).then(() => inTurn(ACTIONS.copyAsHex));
}

export function listenForCommands(): void {
  store.addEventListener('shortcut', (event) => {
    const { detail: name } = event as CustomEvent<Shortcut>;
    if (!store.status) return;
    if (AT_ONCE.includes(name)) ACTIONS[name]();
    else inTurn(ACTIONS[name]);
  });
  store.addEventListener('move', (event) => {
    const { detail } = event as CustomEvent<Move>;
    inTurn(() => tellFocused(new CustomEvent('move', { detail, bubbles: true })), true);
  });
  document.addEventListener('move', (event) => moveInGroup(event as CustomEvent<Move>));
  document.addEventListener('copy', onCopy);
}
