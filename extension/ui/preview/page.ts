import type * as vscode from 'vscode';

/** The panel's document. It holds no text from any texture: the script adds that, as text. */
export function pageHtml(asset: (name: string) => vscode.Uri, source: string, socket?: string) {
  const policy = [
    "default-src 'none'",
    `script-src ${source}`,
    `style-src ${source}`,
    `font-src ${source}`,
    `connect-src ${socket ?? "'none'"}`,
    "base-uri 'none'",
    "form-action 'none'",
  ].join('; ');
  return `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8" />
    <meta http-equiv="Content-Security-Policy" content="${policy}" />
    <meta name="viewport" content="width=device-width, initial-scale=1" />
    <title>Texture preview</title>
    <link rel="stylesheet" href="${asset('webview.css').toString()}" />
  </head>
  <body>
    <script src="${asset('webview.js').toString()}"></script>
  </body>
</html>`;
}
