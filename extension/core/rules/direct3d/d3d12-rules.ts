/** What Direct3D 12 meant when it refused a call, worked out from the call's arguments. */
import { exactBytes, grouped, hex, quoted } from '../../text';
import { enumName } from '../../vulkan-enums';
import type { Finding } from '../finding';
import { type Direct3dCall, refused } from './call-rules';
import { HEAP_TYPES, heapFlagNames, resourceFlagNames } from './d3d12-words';
import { describeResource, nounOfResource, RESULTS } from './words';

type Arguments = NonNullable<Direct3dCall['event']['d3d12']>;

const GENERIC_ALL = 0x1000_0000;

function checkAccess(call: Direct3dCall, { access = GENERIC_ALL }: Arguments): Finding | undefined {
  if (access === GENERIC_ALL || call.event.result === RESULTS.DXGI_ERROR_NOT_FOUND)
    return undefined;
  const actual = hex(access);
  const reason = `because it asks for the access ${actual}, and Direct3D 12 accepts only GENERIC_ALL`;
  return refused('sharing-flags', call, reason, {
    expected: 'GENERIC_ALL',
    actual,
    fix: 'Pass GENERIC_ALL.',
  });
}

const describeWanted = ({ event: { resource } }: Direct3dCall) =>
  `${describeResource(resource)}, with the flags ${resourceFlagNames(resource.d3d12?.resourceFlags ?? 0)}`;

function explainCreation(call: Direct3dCall, { object, heap }: Arguments): Finding {
  const { heapType: type = HEAP_TYPES.DEFAULT, flags = 0 } = heap ?? {};
  if (type !== HEAP_TYPES.DEFAULT && type !== HEAP_TYPES.CUSTOM) {
    const actual = `D3D12_HEAP_TYPE_${enumName(HEAP_TYPES, type) ?? type}`;
    const reason = `because a heap that the CPU can map cannot be shared, and this one is ${actual}`;
    return refused('sharing-flags', call, reason, {
      expected: 'D3D12_HEAP_TYPE_DEFAULT',
      actual,
      fix: 'Share a D3D12_HEAP_TYPE_DEFAULT heap, and copy between it and a private one.',
    });
  }
  const wanted = object === 'heap' ? 'a heap with' : `${describeWanted(call)} and`;
  return refused('sharing-flags', call, `for ${wanted} the heap flags ${heapFlagNames(flags)}`, {
    // The program may only be finding out what this device can share.
    severity: 'warning',
    fix: 'Turn on the debug layer, which names the argument that is wrong.',
  });
}

function explainPlacement(call: Direct3dCall, place: NonNullable<Arguments['placement']>): Finding {
  const { offset, size, alignment, heapSize } = place;
  // An invalid description has the largest size that there is.
  const isValid = size <= Number.MAX_SAFE_INTEGER;
  if (isValid && offset % alignment > 0) {
    const reason = `because the offset ${grouped(offset)} is no multiple of ${grouped(alignment)}`;
    return refused('offset-mismatch', call, reason, {
      field: 'offset',
      actual: grouped(offset),
      fix: "Use the exporter's offset, aligned as GetResourceAllocationInfo says.",
    });
  }
  if (isValid && offset + size > heapSize) {
    const reason = `because the ${nounOfResource(call.event.resource)} needs ${exactBytes(size)} from offset ${grouped(offset)}, but the heap has ${exactBytes(heapSize)}`;
    return refused('size-mismatch', call, reason, {
      field: 'allocationSize',
      expected: exactBytes(offset + size),
      actual: exactBytes(heapSize),
      fix: "Size the heap by GetResourceAllocationInfo, and use the exporter's description and offset.",
    });
  }
  return refused('sharing-flags', call, `for ${describeWanted(call)}`, {
    severity: 'warning',
    fix: "Check that the heap's flags allow this kind of resource, and use the exporter's description.",
  });
}

function explainHandle(call: Direct3dCall, { object }: Arguments): Finding {
  const say = (reason: string, fix: string) =>
    refused('sharing-flags', call, reason, {
      symptom: 'The other side gets no handle, and opens nothing.',
      fix,
    });
  const { result, memory } = call.event;
  if (result === RESULTS.DXGI_ERROR_NAME_ALREADY_EXISTS) {
    return say(
      'because another object has that name',
      'Close every handle to the earlier one first, in each process, or choose a new name.',
    );
  }
  if (object === 'placed-resource') {
    return say(
      'because the resource is placed in a heap, and only the heap can be shared',
      'Share the heap, and place an equal resource at the same offset on the other side. Or use CreateCommittedResource.',
    );
  }
  if (memory !== undefined || (object === 'fence' && result !== RESULTS.E_INVALIDARG)) {
    return say(`for a ${object}`, 'Check the name, and that the device has not been removed.');
  }
  const flag = `D3D12_${object === 'fence' ? 'FENCE' : 'HEAP'}_FLAG_SHARED`;
  const how = object === 'resource' ? 'as a committed resource, ' : '';
  return say(`because the ${object} was created without ${flag}`, `Create it ${how}with ${flag}.`);
}

const explainName = (call: Direct3dCall, { name = '' }: Arguments): Finding =>
  refused('import-failed', call, `for the name ${quoted(name)}`, {
    // The program may only be looking whether the other side is there.
    severity: 'warning',
    fix: 'A name is case-sensitive, and lasts only while some handle from CreateSharedHandle stays open.',
  });

export function explainD3d12Call(call: Direct3dCall, given: Arguments): Finding | undefined {
  const { action, result } = call.event;
  if (result === RESULTS.S_OK) return undefined;
  if (given.placement) return explainPlacement(call, given.placement);
  if (action === 'create') return explainCreation(call, given);
  const explain = action === 'find-name' ? explainName : explainHandle;
  return checkAccess(call, given) ?? explain(call, given);
}
