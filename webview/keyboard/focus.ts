/** Where the focus goes when the page is opened, and when a redraw takes away what had it. */
import { type Pane, store } from '../store';

const CONTROLS = 'button, vscode-button:not([disabled])';

/** Tab takes such a group of buttons as one stop, and the cursor keys move within it. */
export const GROUPS = '.members, .list';

/** What had the focus last. */
let holder: HTMLElement | undefined;

const nameOf = (control: HTMLElement): string => control.ariaLabel ?? control.textContent.trim();

export function focusedPane(): Pane | undefined {
  return (document.activeElement as HTMLElement | null)?.dataset.pane as Pane | undefined;
}

/** Without a name, it goes back to the pane that was used last. */
export function focusPane(pane = store.saved.pane, options?: FocusOptions): void {
  const element =
    document.querySelector<HTMLElement>(`[data-pane="${pane}"]`) ??
    document.querySelector('.way-out')?.querySelector<HTMLElement>(CONTROLS);
  element?.focus(options);
}

/** Gives the focus to a pane if nothing has it. It is never taken from the rest of VS Code. */
export function claimFocus(): void {
  if (document.hasFocus() && document.activeElement === document.body)
    focusPane(undefined, { preventScroll: true });
}

/** A control that was drawn anew under the same name keeps the focus. */
function mendFocus(): void {
  if (!document.hasFocus()) return;
  if (!holder) return claimFocus();
  if (holder.checkVisibility() && !holder.hasAttribute('disabled')) return;
  const name = holder.matches(CONTROLS) && nameOf(holder);
  const controls = [...document.querySelectorAll<HTMLElement>(CONTROLS)];
  controls.find((control) => nameOf(control) === name)?.focus();
  if (document.activeElement === document.body || document.activeElement === holder)
    focusPane(undefined, { preventScroll: true });
}

export function keepFocus(): void {
  addEventListener('focusin', ({ target }) => {
    holder = target as HTMLElement;
    const pane = focusedPane();
    if (pane) store.update({ pane }, true);
  });
  addEventListener('focus', () => {
    mendFocus();
    claimFocus();
  });
  new MutationObserver(mendFocus).observe(document.body, {
    subtree: true,
    childList: true,
    attributeFilter: ['disabled', 'hidden'],
  });
}
