import * as vscode from 'vscode';

const SCHEME = 'texscope';

/** Read-only documents that Texscope writes: reports, facts and code. */
export class Documents implements vscode.Disposable {
  private readonly texts = new Map<string, string>();
  private readonly changes = new vscode.EventEmitter<vscode.Uri>();
  private readonly subscriptions = vscode.Disposable.from(
    this.changes,
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
      onDidChange: this.changes.event,
      provideTextDocumentContent: ({ path }) =>
        this.texts.get(path) ?? 'This document ended with its window. Run its command again.',
    }),
    vscode.workspace.onDidCloseTextDocument(({ uri }) => {
      if (uri.scheme === SCHEME) this.texts.delete(uri.path);
    }),
  );

  /** Opens `text` in an editor. The file name's ending picks the language. */
  async show(fileName: string, text: string): Promise<vscode.TextDocument> {
    const uri = this.uriOf(fileName);
    this.texts.set(uri.path, text);
    this.changes.fire(uri);
    const document = await vscode.workspace.openTextDocument(uri);
    await vscode.window.showTextDocument(document, { preview: true });
    return document;
  }

  /** Replaces the text of a document if it is open, and says whether it was. */
  update(fileName: string, text: () => string): boolean {
    const uri = this.uriOf(fileName);
    if (!this.texts.has(uri.path)) return false;
    this.texts.set(uri.path, text());
    this.changes.fire(uri);
    return true;
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private uriOf(fileName: string): vscode.Uri {
    return vscode.Uri.from({ scheme: SCHEME, path: `/${fileName.replace(/[\\/]/g, '_')}` });
  }
}
