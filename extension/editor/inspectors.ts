import { type CustomReadonlyEditorProvider, env, Uri, type WebviewPanel } from 'vscode';
import type { InspectReport, Status, Task } from '../../core/common';
import type { Platform } from '../platform';
import { type PageApi, parseRequest, type Request } from '../protocol';
import { Peer } from '../rpc';
import type { Verdicts } from '../verdicts';
import { act, actOnFile } from './actions';
import { InspectorDocument } from './document';
import { pageHtml } from './page';

/** One editor under two names: the default for containers, and an option for any other file. */
export const VIEW_TYPES = { container: 'seqbox.inspector', anyFile: 'seqbox.inspector.anyFile' };

interface Panel {
  document: InspectorDocument;
  page: Peer<PageApi>;
}

async function answer(
  document: InspectorDocument,
  name: string,
  unchecked: unknown,
  task: Task,
): Promise<unknown> {
  const { method, args } = parseRequest(name, unchecked);
  if (method === 'act') return act(document, args as Request<'act'>);
  if (method === 'actOnFile') return actOnFile(document, args as Request<'actOnFile'>);
  if (method === 'resume') document.revive();
  const { worker } = document;
  if (method === 'copy') {
    const { text, unknownBytes } = await worker.call('textToCopy', args as Request<'copy'>);
    await env.clipboard.writeText(text);
    return unknownBytes;
  }
  return worker.call(method, args as never, task);
}

export class Inspectors implements CustomReadonlyEditorProvider<InspectorDocument> {
  private readonly documents = new Set<InspectorDocument>();
  private readonly panels = new Map<WebviewPanel, Panel>();

  constructor(
    private readonly extensionUri: Uri,
    private readonly platform: Platform,
    private readonly verdicts: Verdicts,
  ) {}

  get active(): Panel | undefined {
    return [...this.panels].find(([panel]) => panel.active)?.[1];
  }

  get visiblePages(): Peer<PageApi>[] {
    return [...this.documents].flatMap(({ pages }) => [...pages]);
  }

  documentOf(uri: Uri): InspectorDocument | undefined {
    const candidates = [this.active?.document, ...this.documents];
    const document = candidates.find((candidate) => candidate?.uri.toString() === uri.toString());
    document?.revive();
    return document;
  }

  /** An inspector that shows the file otherwise than a check has found it reads it anew. */
  compare(uri: Uri, { containers }: InspectReport): void {
    for (const { uri: shown, worker, status } of this.documents) {
      if (shown.toString() !== uri.toString() || status?.copies.length) continue;
      worker.call('compare', containers).catch(() => undefined);
    }
  }

  openCustomDocument(uri: Uri): InspectorDocument {
    const document: InspectorDocument = new InspectorDocument(uri, this.platform, {
      status: (status) => this.recordVerdict(document, status),
      disposed: () => this.documents.delete(document),
    });
    this.documents.add(document);
    return document;
  }

  resolveCustomEditor(document: InspectorDocument, panel: WebviewPanel): void {
    const { webview } = panel;
    const dist = Uri.joinPath(this.extensionUri, 'dist');
    const page = new Peer<PageApi>(
      {
        post: (message) => void webview.postMessage(message),
        listen: (receive) => void webview.onDidReceiveMessage(receive),
      },
      (...request) => answer(document, ...request),
    );
    // A hidden page is gone, and asks for the status when it is back.
    const follow = (): void => {
      if (panel.visible) return void document.pages.add(page);
      document.pages.delete(page);
      page.abandon();
    };
    follow();
    this.panels.set(panel, { document, page });
    panel.onDidChangeViewState(follow);
    panel.onDidDispose(() => {
      this.panels.delete(panel);
      document.pages.delete(page);
      page.close(new Error('The editor was closed.'));
    });
    webview.options = { enableScripts: true, localResourceRoots: [dist] };
    webview.html = pageHtml(webview, dist);
  }

  private recordVerdict(
    { uri, worker }: InspectorDocument,
    { phase, report, fileVerdict, headline, findings, isImage, tone, copies }: Status,
  ): void {
    if (phase !== 'ready' || !report || isImage || tone === 'neutral') return;
    // The verdict on several sources together is none on this file.
    if (copies.length > 0) return;
    const shards = report.shardSet?.shards.flatMap(({ sources }) => sources) ?? [];
    void this.verdicts.record(
      {
        uri,
        verdict: fileVerdict,
        summary: headline,
        findings: findings.map(({ message }) => message),
      },
      [uri, ...shards.map((path) => worker.uriOf(path))],
    );
  }
}
