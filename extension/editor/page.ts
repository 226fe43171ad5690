import { Uri, type Webview } from 'vscode';
import { toHex } from '../../core/common';

export function pageHtml(webview: Webview, dist: Uri): string {
  const nonce = toHex(crypto.getRandomValues(new Uint8Array(16)));
  const url = (name: string): string => webview.asWebviewUri(Uri.joinPath(dist, name)).toString();
  const policy = `default-src 'none'; script-src 'nonce-${nonce}'; style-src ${webview.cspSource} 'nonce-${nonce}'; font-src ${webview.cspSource}`;
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <meta property="csp-nonce" content="${nonce}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>SeqBox Inspector</title>
    <link rel="stylesheet" href="${url('webview.css')}">
  </head>
  <body>
    <sbx-inspector></sbx-inspector>
    <script nonce="${nonce}" src="${url('webview.js')}"></script>
  </body>
</html>`;
}
