import * as vscode from 'vscode';

export interface PageOptions {
  /** Names the script and the style sheet in dist. */
  readonly bundle: string;
  readonly title: string;
  /** Further directives of its content security policy. */
  readonly allowed: readonly string[];
}

/** Loads a panel's document. It holds no text from any program: the script adds that, as text. */
export function loadPage(
  webview: vscode.Webview,
  { extensionUri }: vscode.ExtensionContext,
  { bundle, title, allowed }: PageOptions,
): void {
  const dist = vscode.Uri.joinPath(extensionUri, 'dist');
  const asset = (type: string) =>
    webview.asWebviewUri(vscode.Uri.joinPath(dist, `${bundle}.${type}`)).toString();
  const policy = [
    "default-src 'none'",
    ...['script', 'style', 'font'].map((kind) => `${kind}-src ${webview.cspSource}`),
    ...allowed,
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [dist] };
  webview.html = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8" />
    <meta http-equiv="Content-Security-Policy" content="${policy}" />
    <meta name="viewport" content="width=device-width, initial-scale=1" />
    <title>${title}</title>
    <link rel="stylesheet" href="${asset('css')}" />
  </head>
  <body>
    <script src="${asset('js')}"></script>
  </body>
</html>`;
}
