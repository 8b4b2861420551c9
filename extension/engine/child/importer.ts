import { loadAddon } from '../addon/addon';
import type { Args, GpuMethod } from '../addon/gpu-calls';
import type { ImporterReply, ImporterRequest } from '../processes/importer-protocol';
import { INHERITED_FD, MAX_OUTPUT_BYTES, OutputFile } from '../files/output-file';
import { currentPlatform } from '../platform';
import { sentError, tellParent } from './reply';

/** Relays the parent's calls to the addon. */
export function serveImports(distDirectory: string): void {
  const platform = currentPlatform(() => loadAddon(distDirectory).os);
  let reused = new Uint8Array();
  let mapped: bigint | undefined;
  // A trace would report the output memory, once a driver imports it, as a buffer of the user's.
  const isTraced = process.env.TEXSCOPE_TRACE !== undefined;

  function bufferOf(length: number): Uint8Array {
    const fits = length <= reused.length && reused.length <= Math.max(length, MAX_OUTPUT_BYTES);
    if (!fits) reused = new Uint8Array(length);
    return reused.subarray(0, length);
  }

  /** Spares two copies: the texels go from the GPU to where the parent takes them. */
  async function readToOutput(args: Args<'read'>, length: number): Promise<ImporterReply> {
    const { gpu, os } = loadAddon(distDirectory);
    mapped ??= os.mapOutput({ size: MAX_OUTPUT_BYTES, output: BigInt(INHERITED_FD) }).output;
    return { result: await gpu.call('readToOutput', { ...args, output: mapped }), output: length };
  }

  async function answer(request: ImporterRequest): Promise<ImporterReply> {
    const { method, ticket, outputBytes, hasOutputFile, outputIsMapped } = request;
    const isDirect = method === 'read' && outputIsMapped && !isTraced;
    if (isDirect && outputBytes && outputBytes <= MAX_OUTPUT_BYTES) {
      return readToOutput(request.args as Args<'read'>, outputBytes);
    }
    const borrowed = ticket === undefined ? undefined : await platform.borrow(ticket);
    try {
      const data = outputBytes === undefined ? undefined : bufferOf(outputBytes);
      const args: object = { handles: borrowed?.handles, data, ...request.args };
      const result = await loadAddon(distDirectory).gpu.call(method, args as Args<GpuMethod>);
      const output = data?.subarray(0, (result as { filled?: number }).filled);
      const filed =
        output && hasOutputFile && output.length <= MAX_OUTPUT_BYTES && OutputFile.write(output);
      return { result, output: filed ? output.length : output };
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
