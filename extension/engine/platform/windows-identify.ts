/** Asking Direct3D what a bare handle is, and on which adapter. */
import type { Descriptor } from '../../core/descriptor';
import type { Api, Device } from '../../core/device';
import { type Findings, resourceFindings } from '../../core/direct3d';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import { HANDLE_TYPES } from '../../core/handle-types';
import type { Drivers } from './platform';
import type { OpenHandles } from './windows-handles';

/** Each opens the other's NT handles, so the declared type goes first. */
function apisToAsk({ handleType }: Descriptor, kmt: boolean): Api[] {
  if (kmt) return ['d3d11'];
  return handleType?.startsWith('D3D12') ? ['d3d12', 'd3d11'] : ['d3d11', 'd3d12'];
}

function unopened(declared: Descriptor, kmt: boolean, refusal?: TexscopeError): Findings {
  const { api, allocationSize, memoryTypeIndex, handleType } = declared;
  const fromVulkan = api === 'vulkan' || (allocationSize ?? memoryTypeIndex) !== undefined;
  if (refusal && !fromVulkan) {
    const cause = kmt ? 'A KMT handle dies with its texture, so check that it still exists. ' : '';
    throw new TexscopeError(
      'bad-handle',
      `No Direct3D adapter can open it (${refusal.problem})`,
      `${cause}If it is Vulkan's or host memory, give its handle type, size and format.`,
    );
  }
  const notes = handleType ? ['Direct3D cannot open it, so its description is not checked.'] : [];
  return { queried: {}, assumed: { handleType: kmt ? 'OPAQUE_WIN32_KMT' : 'OPAQUE_WIN32' }, notes };
}

export async function identify(
  drivers: Drivers,
  open: OpenHandles,
  declared: Descriptor,
): Promise<Findings> {
  const type = declared.handleType && HANDLE_TYPES[declared.handleType];
  if (type && (type.opaque ?? type.kind === 'pointer')) return { queried: {}, notes: [] };

  const kmt = open.kmt.memory;
  const owner = kmt
    ? undefined
    : await drivers.examine(open, 'owningAdapter', {}).catch(() => undefined);
  const likeliest = owner?.luid ?? declared.luid;
  const rank = ({ luid }: Device) => Number(luid !== likeliest);
  let refusal: TexscopeError | undefined;
  for (const api of apisToAsk(declared, kmt)) {
    const devices = await drivers.devices(api).catch(() => []);
    for (const { index, luid } of [...devices].sort((a, b) => rank(a) - rank(b))) {
      const resource = await drivers
        .examine(open, 'identify', { api, device: index, nt: !kmt })
        .catch((thrown: unknown) => {
          const error = toTexscopeError(thrown);
          if (error.code === 'importer-crashed' || error.code === 'timeout') throw error;
          refusal ??= error;
        });
      if (!resource) continue;
      const findings = resourceFindings(resource, declared, kmt);
      return { ...findings, queried: { ...findings.queried, luid } };
    }
  }
  return { ...unopened(declared, kmt, refusal), queried: { luid: owner?.luid } };
}
