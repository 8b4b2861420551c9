import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import { toTexscopeError } from '../../core/errors';
import { isLoopback } from '../../core/preview/loopback';
import { FrameServer } from '../../engine/preview/frame-server';
import type { Endpoint } from '../../engine/preview/link';
import { setting } from '../host/settings';
import type { UiHost } from '../host/ui-host';

const FORWARD_TIMEOUT_MS = 3000;

/** The window's frame server, started for the first preview. */
export class FrameSocket {
  private starting?: Promise<Endpoint | undefined>;

  constructor(private readonly host: UiHost) {}

  /** Nothing where frames must go by postMessage. */
  async endpoint(): Promise<Endpoint | undefined> {
    if (setting('texscope.preview.transport') !== 'auto') return undefined;
    const starting = (this.starting ??= this.start().catch((error: unknown) => {
      this.host.log.warn(`Previews will use postMessage: ${toTexscopeError(error).problem}`);
      return undefined;
    }));
    return Promise.race([starting, sleep(FORWARD_TIMEOUT_MS, undefined, { ref: false })]);
  }

  private async start(): Promise<Endpoint | undefined> {
    const server = await FrameServer.start();
    this.host.own({ dispose: () => server.close() });
    const own = vscode.Uri.parse(`http://127.0.0.1:${server.port}`);
    const inBrowser = vscode.env.uiKind === vscode.UIKind.Web;
    // A desktop forwards the port to its own loopback. For a browser it could become public.
    const forwarded = vscode.env.remoteName && !inBrowser;
    const { origin } = new URL((forwarded ? await vscode.env.asExternalUri(own) : own).toString());
    if (isLoopback(origin)) return { server, origin, inBrowser };
    server.close();
    return undefined;
  }
}
