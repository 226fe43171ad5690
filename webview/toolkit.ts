/** The only file that knows the toolkit, which its makers have archived. */
import {
  provideVSCodeDesignSystem,
  type TextField,
  vsCodeButton,
  vsCodeTextField,
} from '@vscode/webview-ui-toolkit';
import { html, nothing, type TemplateResult } from 'lit';
import { keyed } from 'lit/directives/keyed.js';

provideVSCodeDesignSystem().register(vsCodeButton(), vsCodeTextField());

export function icon(name: string): TemplateResult {
  return html`<span class="codicon codicon-${name}" aria-hidden="true"></span>`;
}

export function button(
  label: string,
  onClick: () => void,
  options: { primary?: boolean; hint?: string; disabled?: boolean } = {},
): TemplateResult {
  // The toolkit can miss a change of appearance, so that makes a new button. So does a new label,
  // or the focus would pass unseen to another action.
  return html`${keyed(`${options.primary} ${label}`, html`<vscode-button appearance=${options.primary ? 'primary' : 'secondary'} title=${options.hint ?? nothing} ?disabled=${options.disabled} @click=${onClick}>${label}</vscode-button>`)}`;
}

export function iconButton(
  name: string,
  label: string,
  onClick: () => void,
  disabled = false,
): TemplateResult {
  return html`<vscode-button
    appearance="icon"
    aria-label=${label}
    title=${label}
    ?disabled=${disabled}
    @click=${onClick}
    >${icon(name)}</vscode-button
  >`;
}

/** `onEnter` also learns whether Shift was down. The label is for screen readers. */
export function textField(
  id: string,
  label: string,
  placeholder: string,
  onEnter: (text: string, shift: boolean) => void,
): TemplateResult {
  const onKey = (event: KeyboardEvent): void => {
    const { key, shiftKey, ctrlKey, metaKey, altKey, isComposing } = event;
    if (key === 'Enter' && !ctrlKey && !metaKey && !altKey && !isComposing)
      onEnter((event.currentTarget as TextField).value, shiftKey);
  };
  return html`<vscode-text-field id=${id} placeholder=${placeholder} @keydown=${onKey}
    ><span class="unseen">${label}</span></vscode-text-field
  >`;
}

export function isField(element: Element | null): boolean {
  return element?.localName === 'vscode-text-field';
}

export function textOf(id: string): string {
  return (document.getElementById(id) as TextField).value;
}

export function focusField(id: string): void {
  const field = document.getElementById(id) as TextField | null;
  field?.focus();
  field?.control.select();
}
