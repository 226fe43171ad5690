/** Runs commands in the order of their keys, each from the place that the one before it went to. */
import { store } from '../store';

let queue = Promise.resolve();
let lastWasMove = false;

/** A pane's cursor runs ahead of the selection, so a held arrow key waits for no answer. */
export function inTurn(command: () => unknown, isMove = false): void {
  const waits = !(isMove && lastWasMove);
  lastWasMove = isMove;
  queue = queue
    .then(async () => {
      if (waits) await store.settled();
      await command();
    })
    .catch((error: unknown) => store.report(error));
}
