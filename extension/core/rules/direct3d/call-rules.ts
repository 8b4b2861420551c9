/** What Direct3D meant when it refused a call, worked out from the call's arguments. */
import { SHARING_FLAGS } from '../../direct3d';
import { dxgiFamily, formatByCode } from '../../formats';
import type { EventOf } from '../../trace/events/events';
import { invalidSharingFlags, VALID_SHARING_FLAGS } from '../common/handle-rules';
import { type CallSite, type Details, finding, type Finding, type RuleName } from '../finding';
import {
  bindFlagNames,
  cpuAccessNames,
  describeResource,
  dxgiFormatName,
  miscFlagNames,
  nounOfResource,
  RESULTS,
  resultName,
  usageName,
} from './words';

export interface Direct3dCall {
  readonly event: EventOf<'direct3d-call'>;
  readonly site?: CallSite;
  /** Where the resource was created or opened, if it is shared. */
  readonly origin?: CallSite;
  /** A runtime other than Microsoft's. */
  readonly runtime?: string;
  /** A handle to the resource has been made before. */
  readonly exported?: boolean;
}

const { SHARED, SHARED_KEYEDMUTEX, SHARED_NTHANDLE } = SHARING_FLAGS;
const NO_FLAGS = { usage: 0, bindFlags: 0, cpuAccess: 0, miscFlags: 0 };

/** "CreateTexture2D fails with E_INVALIDARG because ..." */
export function refused(
  rule: RuleName,
  call: Direct3dCall,
  reason: string,
  details: Details,
): Finding {
  const { result } = call.event;
  const outcome = result === 0 ? 'gives a null handle' : `fails with ${resultName(result)}`;
  return finding(rule, `${call.site?.call ?? 'The call'} ${outcome} ${reason}.`, {
    sites: [call.site, call.origin],
    ...details,
  });
}

function explainCpuAccess(call: Direct3dCall): Finding {
  const { usage, cpuAccess } = call.event.resource.d3d11 ?? NO_FLAGS;
  const noun = nounOfResource(call.event.resource);
  const actual = [usage !== 0 && usageName(usage), cpuAccess !== 0 && cpuAccessNames(cpuAccess)]
    .filter(Boolean)
    .join(' and ');
  const expected = 'D3D11_USAGE_DEFAULT and no CPU access';
  const details = {
    expected,
    actual,
    fix: `Share a ${noun} with ${expected}, and copy between it and a private staging one.`,
  };
  if (call.event.result !== 0) {
    const reason = `because a shared ${noun} must have ${expected}, and this one has ${actual}`;
    return refused('sharing-flags', call, reason, details);
  }
  return finding(
    'sharing-flags',
    `${call.site?.call ?? 'A call'} shares a ${noun} with ${actual}. ${call.runtime ?? 'This runtime'} accepts that, but Direct3D documents sharing only for ${expected}.`,
    {
      ...details,
      severity: call.runtime ? 'warning' : 'info',
      symptom: 'On other systems, creating it fails with E_INVALIDARG.',
      sites: [call.site],
    },
  );
}

function explainCreation(call: Direct3dCall): Finding {
  const { resource, result } = call.event;
  const { usage, cpuAccess, miscFlags, bindFlags } = resource.d3d11 ?? NO_FLAGS;
  const actual = invalidSharingFlags(miscFlags);
  if (actual && result !== 0) {
    const reason = `because its misc flags have ${actual}. The valid combinations are ${VALID_SHARING_FLAGS}`;
    return refused('sharing-flags', call, reason, { expected: VALID_SHARING_FLAGS, actual });
  }
  if (usage !== 0 || cpuAccess !== 0) return explainCpuAccess(call);
  const wanted = `${describeResource(resource)}, with the bind flags ${bindFlagNames(bindFlags)} and the misc flags ${miscFlagNames(miscFlags)}`;
  const empty = resource.width === 0 || resource.height === 0;
  return refused('sharing-flags', call, `for ${wanted}`, {
    // The flags are valid, so the program may only be finding out what this device can share.
    severity: 'warning',
    fix: empty
      ? 'Give it a size: a minimised window has none.'
      : 'Every device can share a 2D texture with one mip level and one sample, in an 8-bit RGBA or BGRA format. For more, ask CheckFeatureSupport for D3D11_FORMAT_SUPPORT2_SHAREABLE and ExtendedResourceSharing.',
  });
}

function explainHandle(call: Direct3dCall): Finding {
  const { action, resource, result } = call.event;
  const { miscFlags } = resource.d3d11 ?? NO_FLAGS;
  const noun = nounOfResource(resource);
  const actual = miscFlagNames(miscFlags);
  const say = (reason: string, fix: string, expected?: string) =>
    refused('sharing-flags', call, reason, {
      field: 'miscFlags',
      symptom: 'The other side gets no handle, or a null one, and opens nothing.',
      expected,
      actual,
      fix,
    });
  const wantsNt = action === 'nt-handle';
  if (!(miscFlags & (SHARED | SHARED_KEYEDMUTEX | SHARED_NTHANDLE))) {
    const expected = wantsNt ? 'SHARED_NTHANDLE | SHARED' : 'SHARED';
    return say(
      `because the ${noun} is not shared: its misc flags are ${actual}`,
      `Create it with ${expected}, or copy it into a ${noun} that has been. A swap chain's buffer cannot be shared.`,
      expected,
    );
  }
  if (wantsNt !== ((miscFlags & SHARED_NTHANDLE) !== 0)) {
    return wantsNt
      ? say(
          `because the ${noun} has the misc flags ${actual}, without SHARED_NTHANDLE`,
          'Call IDXGIResource::GetSharedHandle for a KMT handle, or add SHARED_NTHANDLE.',
        )
      : say(
          `because the ${noun} has the misc flags ${actual}, and so has only NT handles`,
          'Call IDXGIResource1::CreateSharedHandle, or leave SHARED_NTHANDLE out.',
        );
  }
  if (result === RESULTS.DXGI_ERROR_NAME_ALREADY_EXISTS) {
    const fix =
      'Close every handle to the earlier one first, in each process, or choose a new name.';
    return say('because another object has that name', fix);
  }
  return wantsNt && call.exported
    ? say(
        `because it has been called before for this ${noun}`,
        'Call it once, and copy that handle with DuplicateHandle.',
      )
    : say(
        `for a ${noun} with the misc flags ${actual}`,
        'Check the access rights (DXGI_SHARED_RESOURCE_READ and WRITE), and that the device has not been removed.',
      );
}

function explainView(call: Direct3dCall): Finding | undefined {
  const { resource, view } = call.event;
  if (!view) return undefined;
  const { bindFlags } = resource.d3d11 ?? NO_FLAGS;
  const symptom = 'The view is null, so draws read black or write nowhere.';
  if (!(bindFlags & view.bindFlag)) {
    const [expected, actual] = [bindFlagNames(view.bindFlag), bindFlagNames(bindFlags)];
    const reason = `because the shared ${nounOfResource(resource)} has the bind flags ${actual}, without ${expected}`;
    return refused('usage-mismatch', call, reason, {
      severity: 'error',
      field: 'bindFlags',
      expected,
      actual,
      symptom,
      fix: `Add D3D11_BIND_${expected} where it is created: opening it cannot add a flag.`,
    });
  }
  const [expected, actual] = [dxgiFormatName(resource.format), dxgiFormatName(view.format)];
  const own = formatByCode('dxgi', resource.format);
  const wanted = formatByCode('dxgi', view.format)?.name;
  const family = dxgiFamily(resource.format);
  const related = !!wanted && family.includes(wanted);
  const fits = own ? view.format === resource.format || view.format === 0 : related;
  if (fits && own?.kind !== 'video') return undefined;
  const advice =
    own?.kind === 'video'
      ? 'View each plane by its own format: R8_UNORM and R8G8_UNORM for NV12, R16_UNORM and R16G16_UNORM for P010.'
      : !own
        ? `Give the view a typed format of that family, such as ${family[0] ?? 'UNORM'}.`
        : related
          ? "Use the texture's format, or have its creator make it typeless."
          : "Take the view's format from the texture's GetDesc.";
  const asked = view.format === 0 ? 'names no format' : `has ${actual}`;
  return refused(
    'format-mismatch',
    call,
    `because the view ${asked}, but the shared texture has ${expected}`,
    {
      field: 'format',
      expected,
      actual,
      symptom,
      fix: advice,
    },
  );
}

export function explainCall(call: Direct3dCall): Finding | undefined {
  const { action } = call.event;
  if (action === 'create') return explainCreation(call);
  return action === 'view' ? explainView(call) : explainHandle(call);
}
