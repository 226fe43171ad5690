import {
  commands,
  Disposable,
  EventEmitter,
  FileDecoration,
  type FileDecorationProvider,
  ThemeColor,
  ThemeIcon,
  type TreeDataProvider,
  TreeItem,
  TreeItemCollapsibleState,
  type Uri,
  window,
  workspace,
} from 'vscode';
import { printable, type Verdict } from '../core/common';
import { nameOf, stampOf } from './workspace-files';

export interface Checked {
  uri: Uri;
  /** Absent if the file could not be read. */
  verdict?: Verdict;
  summary: string;
  findings: string[];
}

const RESULTS_VIEW = 'seqbox.results';

/** News of a write that came before a verdict may take this long. Later news counts even under the same date. */
const WATCHER_LAG_MS = 5000;
const LOOKS = {
  damaged: { badge: '✗', icon: 'error', colour: 'list.errorForeground' },
  repairable: { badge: '!', icon: 'warning', colour: 'list.warningForeground' },
  'not-a-container': { badge: '?', icon: 'question', colour: undefined },
  healthy: { badge: '✓', icon: 'pass', colour: undefined },
};
const WORST_FIRST = [undefined, ...Object.keys(LOOKS)];

type Row = Checked | { finding: string; of: Checked };

/** The latest verdicts: as Explorer badges, and as the list of the last check. */
export class Verdicts implements FileDecorationProvider, TreeDataProvider<Row>, Disposable {
  private readonly known = new Map<
    string,
    Checked & { stamps: Map<string, string | undefined>; at: number }
  >();
  private listed: string[] = [];
  private readonly decorationsChanged = new EventEmitter<Uri>();
  private readonly listChanged = new EventEmitter<void>();
  private readonly subscriptions: Disposable;
  readonly onDidChangeFileDecorations = this.decorationsChanged.event;
  readonly onDidChangeTreeData = this.listChanged.event;

  constructor() {
    const watcher = workspace.createFileSystemWatcher('**/*');
    this.subscriptions = Disposable.from(
      watcher,
      ...[watcher.onDidChange, watcher.onDidCreate, watcher.onDidDelete].map((event) =>
        event((uri) => this.forgetIfChanged(uri)),
      ),
      window.registerFileDecorationProvider(this),
      window.registerTreeDataProvider(RESULTS_VIEW, this),
    );
  }

  /** `sources` are the files that the verdict rests on: for a shard, its siblings too. */
  async record(checked: Checked, sources: Uri[] = [checked.uri]): Promise<void> {
    const stamps = await Promise.all(
      sources.map(async (uri) => [uri.toString(), await stampOf(uri)] as const),
    );
    this.known.set(checked.uri.toString(), { ...checked, stamps: new Map(stamps), at: Date.now() });
    this.decorationsChanged.fire(checked.uri);
    this.listChanged.fire();
  }

  /** The caller may go on adding to `uris`. */
  async showList(uris: string[]): Promise<void> {
    this.listed = uris;
    this.listChanged.fire();
    await commands.executeCommand('setContext', 'seqbox.hasResults', true);
    await commands.executeCommand(`${RESULTS_VIEW}.focus`);
  }

  provideFileDecoration(uri: Uri): FileDecoration | undefined {
    const { verdict, summary } = this.known.get(uri.toString()) ?? {};
    if (!verdict) return undefined;
    const { badge, colour } = LOOKS[verdict];
    return new FileDecoration(badge, summary, colour ? new ThemeColor(colour) : undefined);
  }

  getChildren(row?: Row): Row[] {
    if (row) return 'findings' in row ? row.findings.map((finding) => ({ finding, of: row })) : [];
    const rank = ({ verdict }: Checked): number => WORST_FIRST.indexOf(verdict);
    return this.listed
      .flatMap((uri) => this.known.get(uri) ?? [])
      .sort((a, b) => rank(a) - rank(b));
  }

  getTreeItem(row: Row): TreeItem {
    const command = {
      command: 'seqbox.inspect',
      title: 'Inspect',
      arguments: ['of' in row ? row.of.uri : row.uri],
    };
    if ('of' in row) return { label: row.finding, tooltip: row.finding, command };
    const { icon, colour } = LOOKS[row.verdict ?? 'damaged'];
    const item = new TreeItem(
      printable(nameOf(row.uri)),
      row.findings.length ? TreeItemCollapsibleState.Collapsed : TreeItemCollapsibleState.None,
    );
    const iconPath = new ThemeIcon(icon, colour ? new ThemeColor(colour) : undefined);
    return Object.assign(item, {
      description: row.summary,
      tooltip: `${workspace.asRelativePath(row.uri)}\n${row.summary}`,
      iconPath,
      command,
    });
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  /** A verdict is only good for the bytes that it was made on. */
  private async forgetIfChanged(uri: Uri): Promise<void> {
    const key = uri.toString();
    const resting = [...this.known].filter(([, { stamps }]) => stamps.has(key));
    if (resting.length === 0) return;
    const stamp = await stampOf(uri);
    for (const [name, checked] of resting) {
      const isOld = checked.stamps.get(key) === stamp && Date.now() - checked.at < WATCHER_LAG_MS;
      if (isOld || this.known.get(name) !== checked) continue;
      this.known.delete(name);
      this.decorationsChanged.fire(checked.uri);
    }
    this.listChanged.fire();
  }
}
