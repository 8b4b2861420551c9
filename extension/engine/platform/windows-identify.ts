/** Asking Direct3D what a bare handle is, and on which adapter. */
import type { Descriptor } from '../../core/descriptor';
import type { Api, Device } from '../../core/device';
import { resourceFindings, type SharedResource } from '../../core/direct3d';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import { HANDLE_TYPES } from '../../core/handle-types';
import type { Drivers, Obtained } from './platform';
import type { OpenHandles } from './windows-handles';

type Identity = Pick<Obtained, 'queried' | 'assumed' | 'notes' | 'openedBy' | 'typeIsUncertain'>;

interface Opened {
  readonly device: Device;
  readonly resource: SharedResource;
}

/** Each opens the other's NT handles, so the declared type goes first. */
function apisToAsk({ handleType }: Descriptor, kmt: boolean): Api[] {
  if (kmt) return ['d3d11'];
  return handleType?.startsWith('D3D12') ? ['d3d12', 'd3d11'] : ['d3d11', 'd3d12'];
}

/** The first device that opens the handle, or else the first refusal. */
async function openOnAny(
  drivers: Drivers,
  open: OpenHandles,
  apis: readonly Api[],
  likeliestLuid: string | undefined,
): Promise<Opened | TexscopeError | undefined> {
  const rank = ({ luid }: Device) => Number(luid !== likeliestLuid);
  let refusal: TexscopeError | undefined;
  for (const api of apis) {
    const devices = await drivers.devices(api).catch(() => []);
    for (const device of devices.toSorted((a, b) => rank(a) - rank(b))) {
      try {
        const args = { api, device: device.index, nt: !open.kmt.memory };
        return { device, resource: await drivers.examine(open, 'identify', args) };
      } catch (thrown) {
        const error = toTexscopeError(thrown);
        if (error.code === 'importer-crashed' || error.code === 'timeout') throw error;
        refusal ??= error;
      }
    }
  }
  return refusal;
}

const isOpened = (outcome?: Opened | TexscopeError): outcome is Opened =>
  !!outcome && !(outcome instanceof TexscopeError);

function unopened(declared: Descriptor, kmt: boolean, refusal?: TexscopeError): Identity {
  const { api, allocationSize, memoryTypeIndex, handleType } = declared;
  const fromVulkan = api === 'vulkan' || (allocationSize ?? memoryTypeIndex) !== undefined;
  if (refusal?.code === 'access-denied') throw refusal;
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

function identityOf({ device, resource }: Opened, declared: Descriptor, kmt: boolean): Identity {
  const findings = resourceFindings(resource, declared, kmt);
  return { ...findings, queried: { ...findings.queried, luid: device.luid }, openedBy: device.api };
}

/**
 * Direct3D 11 also opens Direct3D 12's resources, and does not say so. Direct3D 12 knows whether
 * a resource has Direct3D 11's flags; one without them is very likely its own.
 */
async function settleMaker(
  drivers: Drivers,
  open: OpenHandles,
  in11: Opened,
  declared: Descriptor,
) {
  const in12 = await openOnAny(drivers, open, ['d3d12'], in11.device.luid);
  if (!isOpened(in12) || in12.resource.hasDirect3d11Flags) return identityOf(in11, declared, false);
  const likelier = in12.resource.hasDirect3d11Flags === false ? in12 : in11;
  const { queried, assumed, ...rest } = identityOf(likelier, declared, false);
  const { handleType, ...certain } = queried;
  return { ...rest, queried: certain, assumed: { ...assumed, handleType }, typeIsUncertain: true };
}

export async function identify(
  drivers: Drivers,
  open: OpenHandles,
  declared: Descriptor,
): Promise<Identity> {
  const type = declared.handleType && HANDLE_TYPES[declared.handleType];
  if (type && (type.opaque ?? type.kind === 'pointer')) return { queried: {} };

  const kmt = open.kmt.memory;
  const owner = kmt
    ? undefined
    : await drivers.examine(open, 'owningAdapter', {}).catch(() => undefined);
  const apis = apisToAsk(declared, kmt);
  const outcome = await openOnAny(drivers, open, apis, owner?.luid ?? declared.luid);
  if (!isOpened(outcome)) {
    return { ...unopened(declared, kmt, outcome), queried: { luid: owner?.luid } };
  }
  const { kind, keyedMutex } = outcome.resource;
  const couldBeEither = !type && !kmt && kind === 'd3d11-texture' && !keyedMutex;
  return couldBeEither
    ? settleMaker(drivers, open, outcome, declared)
    : identityOf(outcome, declared, kmt);
}
