import { CELL_KINDS, type CellKind, type Status } from '../../core/common';

/** The theme's colours, as the style sheet derives them from VS Code's variables. */
export interface Palette extends Record<CellKind, string> {
  /** The background. The toolkit has taken that name for a variable of its own. */
  page: string;
  text: string;
  muted: string;
  font: string;
  /** One for each container of an image, in turn. */
  owners: string[];
}

const OWNER_COLOURS = 6;
let palette: Palette | undefined;

/** A canvas cannot resolve `var()`, so an element does it. */
function read(): Palette {
  const probe = document.body.appendChild(document.createElement('span'));
  const colour = (name: string): string => {
    probe.style.color = `var(--${name})`;
    return getComputedStyle(probe).color;
  };
  const names = ['page', 'text', 'muted', ...CELL_KINDS];
  const colours = Object.fromEntries(names.map((name) => [name, colour(name)]));
  const owners = Array.from({ length: OWNER_COLOURS }, (_, i) => colour(`owner-${i}`));
  probe.remove();
  return { ...colours, owners, font: getComputedStyle(document.body).fontFamily } as Palette;
}

export function currentPalette(): Palette {
  return (palette ??= read());
}

export function onThemeChange(listener: () => void): void {
  const observer = new MutationObserver(() => {
    palette = undefined;
    listener();
  });
  observer.observe(document.documentElement, { attributeFilter: ['style'] });
  observer.observe(document.body, { attributeFilter: ['class'] });
}

/** Whether valid blocks are coloured by their source or their container. */
export function showsOwners({ containerCount, sources }: Status): boolean {
  return containerCount > 1 || sources.length > 0;
}

/** Valid blocks take the colour of their source or container. `owner` is 1 + its index, or 0. */
export function colourOf(kind: CellKind, owner = 0): string {
  const colours = currentPalette();
  const owned = owner > 0 && ['data', 'parity', 'padding', 'foreign'].includes(kind);
  return owned ? colours.owners[(owner - 1) % OWNER_COLOURS] : colours[kind];
}
