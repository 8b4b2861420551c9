import { loadAddon } from '../addon';
import type { Args, GpuMethod } from '../gpu-calls';
import type { ImporterReply, ImporterRequest } from '../importer-protocol';
import { currentPlatform } from '../platform';
import { sentError, tellParent } from './reply';

/** Relays the parent's calls to the addon. */
export function serveImports(distDirectory: string): void {
  const platform = currentPlatform(() => loadAddon(distDirectory).os);
  let reused = new Uint8Array();

  async function answer(request: ImporterRequest): Promise<ImporterReply> {
    const { method, ticket, outputBytes } = request;
    const borrowed = ticket === undefined ? undefined : await platform.borrow(ticket);
    try {
      if (outputBytes !== undefined && outputBytes !== reused.length) {
        reused = new Uint8Array(outputBytes);
      }
      const output = outputBytes === undefined ? undefined : reused;
      const args: object = { handles: borrowed?.handles, data: output, ...request.args };
      const result = await loadAddon(distDirectory).gpu.call(method, args as Args<GpuMethod>);
      return { result, output };
    } finally {
      borrowed?.close();
    }
  }

  process.on('message', (request: ImporterRequest) => {
    void answer(request)
      .catch((error: unknown) => ({ error: sentError(error) }))
      .then(tellParent);
  });
  process.on('disconnect', () => process.exit());
}
