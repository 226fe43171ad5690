import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, vi } from 'vitest';
import { launchChromium } from '../../scripts/chromium.mjs';
import { startCodeServer } from '../../scripts/code-server.mjs';
import { ROOT } from '../../scripts/shell.mjs';

/** A real VS Code with the packaged extension, driven as a user would. */
class Workbench {
  async start({ viewport = { width: 1500, height: 950 }, settings, prepare, ...options } = {}) {
    this.root = realpathSync(mkdtempSync(join(tmpdir(), 'sbx-vscode-')));
    this.folder = join(this.root, 'backups');
    mkdirSync(this.folder);
    const more = await prepare?.(this);
    const quiet = {
      'workbench.colorTheme': 'Dark Modern',
      'files.autoSave': 'off',
      'workbench.reduceMotion': 'on',
      'workbench.tips.enabled': false,
      // A webview takes the focus some time after it is given it, which would close the palette.
      'workbench.quickOpen.closeOnFocusLost': false,
      ...settings,
    };
    this.server = await startCodeServer({
      home: join(this.root, 'home'),
      settings: quiet,
      ...options,
      ...more,
    });
    this.browser = await launchChromium();
    const context = await this.browser.newContext({
      viewport,
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    this.page = await context.newPage();
    this.page.setDefaultTimeout(30_000);
    this.errors = [];
    this.page.on(
      'console',
      (message) =>
        /Content Security Policy.*default-src 'none'|webview\.js/.test(message.text()) &&
        this.errors.push(message.text()),
    );
    this.page.on(
      'pageerror',
      (error) => /webview\.js/.test(error.stack) && this.errors.push(error.stack),
    );
    await this.reload();
  }

  async reload() {
    await this.page.goto(`${this.server.url}?folder=${this.folder}`);
    await this.page
      .locator('.explorer-folders-view')
      .waitFor({ state: 'attached', timeout: 120_000 });
    // A file that is opened before the extension has registered lands in the text editor.
    await vi.waitUntil(() => this.offers('SeqBox: Encode…'), { timeout: 120_000 });
  }

  async stop() {
    await this.browser?.close();
    this.server?.stop();
    rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }

  path = (name) => join(this.folder, name);
  read = (name) => readFileSync(this.path(name));
  write = (name, bytes) => writeFileSync(this.path(name), bytes);
  list = (name = '') => readdirSync(this.path(name)).sort();

  get input() {
    return this.page.locator('.quick-input-widget:visible .quick-input-box input');
  }

  row(text) {
    return this.page
      .locator('.quick-input-widget:visible .quick-input-list .monaco-list-row')
      .filter({ hasText: text })
      .first();
  }

  async palette(text) {
    const open = async (timeout) => {
      await this.page
        .locator('.part.statusbar')
        .click({ position: { x: 600, y: 10 } })
        .catch(() => undefined);
      await this.page.keyboard.press('F1');
      await this.input.fill(`>${text}`, { timeout });
    };
    // A webview that is still loading may take the focus, and with it the key.
    await open(5000).catch(() => open(30_000));
  }

  async offers(command) {
    await this.palette(command);
    const offered = await this.row(command)
      .waitFor({ timeout: 700 })
      .then(
        () => true,
        () => false,
      );
    await this.input.press('Escape');
    return offered;
  }

  async run(command) {
    await this.palette(command);
    await this.row(command).click();
  }

  async titled(title) {
    await this.page
      .locator('.quick-input-widget:visible .quick-input-title')
      .filter({ hasText: title })
      .waitFor();
  }

  async pick(title, text) {
    await this.titled(title);
    await this.row(text).click();
  }

  async answer(title, text) {
    await this.titled(title);
    if (text !== undefined) await this.input.fill(text);
    await this.input.press('Enter');
  }

  /** Answers a file dialog, with its own suggestion if there is no name. */
  async choosePath(title, name) {
    await this.titled(title);
    await expect.poll(() => this.input.inputValue()).toMatch(/^\//);
    await this.page.waitForTimeout(400);
    if (name !== undefined) await this.input.fill(this.path(name));
    await this.page.waitForTimeout(400);
    await this.page
      .locator('.quick-input-widget:visible')
      .getByRole('button', { name: 'OK' })
      .click();
  }

  get dialog() {
    return this.page.locator('.monaco-dialog-box');
  }

  async confirm(button) {
    await this.dialog.getByRole('button', { name: button }).click();
  }

  notification(text) {
    return this.page.locator('.notification-list-item').filter({ hasText: text }).first();
  }

  async notified(text) {
    await this.notification(text).waitFor();
    return this.notification(text).locator('.notification-list-item-message').innerText();
  }

  async item(name) {
    const item = this.page
      .locator('.explorer-folders-view')
      .getByRole('treeitem', { name, exact: true });
    while (
      !(await item.waitFor({ timeout: 1000 }).then(
        () => true,
        () => false,
      ))
    )
      await this.run('Refresh Explorer');
    return item;
  }

  /** Selects the files in the Explorer, and follows the labels through its menu. */
  async menu(names, ...labels) {
    const [first, ...others] = [names].flat();
    if (others.length) {
      // Opening the first one selects it anew, which would undo what is added before that.
      await (await this.item(first)).click();
      await this.page.getByRole('tab', { name: first }).waitFor();
      await this.page.waitForTimeout(1000);
    }
    for (const name of others) await (await this.item(name)).click({ modifiers: ['Control'] });
    const follow = async () => {
      await (await this.item(first)).click({ button: 'right' });
      for (const label of labels) {
        const entry = this.page.getByRole('menuitem', { name: label, exact: true }).last();
        await entry.hover({ timeout: 15_000 });
        // A menu ignores clicks for a moment after it opens.
        await this.page.waitForTimeout(350);
        await entry.click({ timeout: 15_000 });
      }
    };
    // A menu closes by itself if the workbench moves the focus, as it does while it starts.
    await follow().catch(() => this.page.keyboard.press('Escape').then(follow));
  }

  get frame() {
    return this.page
      .frameLocator('iframe.webview.ready:visible')
      .frameLocator('iframe#active-frame');
  }

  headline = () =>
    this.frame
      .locator('h1')
      .innerText({ timeout: 2000 })
      .catch(() => '');
  click = (name) => this.frame.getByRole('button', { name, exact: true }).first().click();
  tab = (name) => this.frame.getByRole('tab', { name }).click();
  fact = (label) =>
    this.frame
      .locator(`dt:text-is("${label}") + dd`)
      .first()
      .innerText({ timeout: 2000 })
      .catch(() => '');

  press = async (...keys) => {
    for (const key of keys) await this.page.keyboard.press(key);
  };
  clipboard = () => this.page.evaluate(() => navigator.clipboard.readText());
  cursor = () =>
    this.frame
      .locator('.bytes .cursor')
      .getAttribute('data-at', { timeout: 2000 })
      .then(Number, () => NaN);

  /** The name of what has the focus in the page, which is empty if the focus is elsewhere. */
  focused = () =>
    this.frame
      .locator('body')
      .evaluate((body) => {
        const { activeElement } = body.ownerDocument;
        if (!body.ownerDocument.hasFocus() || activeElement === body) return '';
        return activeElement.ariaLabel ?? activeElement.textContent.trim();
      })
      .catch(() => '');

  async shows(headline) {
    await expect.poll(this.headline, { timeout: 90_000 }).toMatch(headline);
  }

  async open(name, bytes, headline) {
    if (bytes) this.write(name, bytes);
    if (/sbx$/.test(name)) await (await this.item(name)).dblclick();
    else await this.menu(name, 'SeqBox', 'Inspect as SeqBox');
    await this.shows(headline);
  }

  async type(id, text) {
    const field = this.frame.locator(`#${id} input`);
    await field.fill(text);
    await field.press('Enter');
  }

  /** The bytes that the hex view shows, by offset. */
  async hex() {
    const read = (cells) =>
      cells.map((cell) => [Number(cell.dataset.at), parseInt(cell.textContent, 16)]);
    return new Map(await this.frame.locator('.bytes > span').evaluateAll(read));
  }

  async theme(name, className) {
    await this.run('Preferences: Color Theme');
    await this.row('Dark Modern').waitFor();
    await this.input.fill(name);
    await this.row(name).click();
    await this.frame.locator(`body.${className}`).waitFor();
  }

  async reset() {
    for (let i = 0; i < 2; i++) await this.page.keyboard.press('Escape');
    await this.run('Notifications: Clear All Notifications');
    await this.run('View: Close All Editors');
    for (const name of this.list()) rmSync(this.path(name), { recursive: true });
  }
}

/** One VS Code for the file's tests, emptied after each. A failure leaves a screenshot in .cache. */
export function useWorkbench(options) {
  const workbench = new Workbench();
  beforeAll(() => workbench.start(options));
  afterAll(() => workbench.stop());
  afterEach(async ({ task }) => {
    if (task.result?.state === 'fail')
      await workbench.page.screenshot({
        path: join(
          ROOT,
          '.cache',
          'failures',
          `${task.name.replace(/\W+/g, '-').slice(0, 40)}.png`,
        ),
      });
    await workbench.reset();
    expect(workbench.errors.splice(0)).toEqual([]);
  });
  return workbench;
}
