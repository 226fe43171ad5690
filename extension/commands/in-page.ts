/** The commands behind the inspector's keys. The page does the work. */
import type { App } from '../app';
import { MOVES, SHORTCUTS } from '../protocol';

type Command = (app: App) => Promise<void>;

const shortcuts = SHORTCUTS.map((name): [string, Command] => [
  name,
  async ({ inspectors }) => inspectors.active?.page.tell('shortcut', name),
]);

// VS Code takes up to 250 ms to see that a page was clicked, so each page judges if it has the focus.
const moves = MOVES.flatMap((to) =>
  [false, true].map((selects): [string, Command] => [
    `cursor${to}${selects ? 'Select' : ''}`,
    async ({ inspectors }) =>
      inspectors.visiblePages.forEach((page) => page.tell('move', { to, selects })),
  ]),
);

export const PAGE_COMMANDS = Object.fromEntries([...shortcuts, ...moves]);
