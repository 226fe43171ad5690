import { Uri, window } from 'vscode';
import { describeCost, describeGeometry, formatSize, parseSize } from '../../core/common';
import type { App } from '../app';
import { pickSettings, planFor } from '../ui/presets';
import { answered, ask } from '../ui/prompts';
import { sizeOfFile } from './encode';

async function askSize(): Promise<number> {
  const prompt = 'The size to plan for. Leave it empty to choose a file';
  const size = await ask({ title: 'Plan Protection', prompt, placeHolder: '1.5 GB' }, (text) =>
    text.trim() ? parseSize(text) : undefined,
  );
  return (
    size ?? sizeOfFile(answered(await window.showOpenDialog({ title: 'File to plan for' }))[0])
  );
}

export async function planProtection(_app: App, [clicked]: unknown[]): Promise<void> {
  const size = await (clicked instanceof Uri ? sizeOfFile(clicked) : askSize());
  const plan = planFor([size], await pickSettings(`Protect ${formatSize(size)}`, [size]));
  const detail = `${plan.survives}\n\nSettings: ${describeGeometry(plan)}.`;
  void window.showInformationMessage(`The container would take ${describeCost(plan)}.`, {
    modal: true,
    detail,
  });
}
