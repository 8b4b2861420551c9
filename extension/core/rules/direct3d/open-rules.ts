/** Why Direct3D could not open a handle. It says E_INVALIDARG for every one of these. */
import { looksLikeKmt } from '../../direct3d';
import { HANDLE_TYPES } from '../../handle-types';
import { hex } from '../../text';
import type { Direct3dResource } from '../../trace/events/values';
import { importFailed } from '../common/lifetime-rules';
import { compareDevices } from '../common/memory-rules';
import { type CallSite, type Details, finding, type Finding, type RuleName } from '../finding';
import { capitalised, handleTypeOf, type Side } from '../side';
import { d3d9Difference, d3d9Obstacle } from './d3d9-rules';

/** A handle that some traced process has made. */
export interface MadeHandle {
  readonly value: bigint;
  readonly site?: CallSite;
  readonly exporter: Side;
  /** The process in which an NT handle has that number, as a sentence names it. */
  readonly owner: { readonly pid: number; readonly who: string };
  /** Set once the exporter no longer has the resource. Without a site, its process has ended. */
  readonly gone?: { readonly site?: CallSite };
}

export interface FailedOpen {
  readonly side: Side;
  readonly pid: number;
  /** 0 for an opening by name. */
  readonly value: bigint;
  /** The exporter of the object that the handle really refers to. */
  readonly exporter?: Side;
  /** The handle that the program most likely meant. */
  readonly meant?: MadeHandle;
  /** How Direct3D 9's call describes the texture, and how its exporter does. */
  readonly wanted?: Direct3dResource;
  readonly image?: Side;
}

const low = (value: bigint) => BigInt.asUintN(32, value);

/** Whether `value` is what is left of `whole` after a trip through a smaller type. */
export function isCutShort(value: bigint, whole: bigint): boolean {
  if (value === whole || value === 0n) return false;
  // Parsing a large number into an int gives its maximum.
  if (low(value) === 0x7fff_ffffn) return low(whole) > 0x7fff_ffffn;
  return [16, 24, 31, 32].some(
    (bits) =>
      value === BigInt.asUintN(bits, whole) || low(value) === low(BigInt.asIntN(bits, whole)),
  );
}

const OPENS = { kmt: 'OpenSharedResource', nt: 'OpenSharedResource1' };

function failure(rule: RuleName, open: FailedOpen, reason: string, details: Details): Finding {
  const { who, failure: result = 'an error', sites } = open.side;
  const call = sites?.memory?.call ?? 'the opening';
  return finding(rule, `In ${who}, ${call} fails with ${result} because ${reason}.`, {
    severity: 'error',
    field: 'handle',
    symptom: 'The texture is not opened, and the picture stays black or frozen.',
    sites: [sites?.memory, open.meant?.site ?? open.exporter?.sites?.export],
    ...details,
  });
}

function checkCall(open: FailedOpen): Finding | undefined {
  const { side, value } = open;
  const [is, takes] = [side.handleKind, handleTypeOf(side)?.kind];
  if ((is !== 'kmt' && is !== 'nt') || is === takes) return undefined;
  const kmt = 'a KMT handle, as GetSharedHandle gives';
  const nt = 'an NT handle, as CreateSharedHandle gives';
  const reason = `${hex(value)} is ${is === 'kmt' ? kmt : nt}, and this call takes only ${is === 'kmt' ? 'NT' : 'KMT'} handles`;
  const other = `Open it with Direct3D 11's ${OPENS[is]}, or have its creator ${is === 'kmt' ? 'add' : 'leave out'} SHARED_NTHANDLE.`;
  return failure('handle-type-mismatch', open, reason, {
    field: 'handleType',
    expected: OPENS[is],
    actual: side.sites?.memory?.call,
    fix: side.api === 'd3d11' ? `Open it with ${OPENS[is]}.` : other,
  });
}

function checkExporter(open: FailedOpen, exporter: Side): Finding | undefined {
  const [type] = exporter.exportedTypes ?? [];
  if (type && HANDLE_TYPES[type].opaque) {
    const reason = `${exporter.who} exported it as ${type}, which only Vulkan and OpenGL can import`;
    return failure('handle-type-mismatch', open, reason, {
      field: 'handleType',
      actual: type,
      fix: 'Create the texture in Direct3D, and import it into Vulkan as D3D11_TEXTURE.',
    });
  }
  const adapters = compareDevices(exporter, open.side);
  if (!adapters) return undefined;
  const { expected = '', actual = '' } = adapters;
  const reason = `its device is on ${actual}, but ${exporter.who} created the texture on ${expected}`;
  return failure('device-mismatch', open, reason, {
    field: 'device',
    expected,
    actual,
    fix: "Send the adapter's LUID with the handle, and create the device on that adapter (IDXGIFactory4::EnumAdapterByLuid).",
  });
}

function checkMeant(open: FailedOpen, meant: MadeHandle): Finding | undefined {
  const { value, side } = open;
  const { exporter, owner, gone } = meant;
  const kmt = looksLikeKmt(meant.value);
  if (kmt && gone && low(value) === low(meant.value)) {
    const ending = gone.site ? 'has released the texture' : 'has ended';
    const reason = `${exporter.who} ${ending}, and a KMT handle does not keep a texture alive`;
    return failure('stale-import', open, reason, {
      fix: 'Keep the texture until the other side has opened it, and send a new handle with each new texture. Or share an NT handle, which does keep it alive.',
      sites: [side.sites?.memory, gone.site, meant.site],
    });
  }
  if (value !== meant.value) {
    const reason = `it is given ${hex(value)}, which is the handle ${hex(meant.value)} of ${exporter.who}, cut short`;
    return failure('handle-type-mismatch', open, reason, {
      expected: hex(meant.value),
      actual: hex(value),
      fix: `Send and parse the handle as an unsigned 64-bit number, and open it with ${OPENS[kmt ? 'kmt' : 'nt']}.`,
    });
  }
  if (kmt || owner.pid === open.pid) return undefined;
  const reason = `${hex(value)} is the number of an NT handle in ${owner.who}, and means nothing in another process`;
  return failure('handle-type-mismatch', open, reason, {
    fix: `Copy the handle into this process with DuplicateHandle, and give the copy to ${OPENS.nt}. Or name it, and use OpenSharedResourceByName.`,
  });
}

function checkClosed(open: FailedOpen): Finding | undefined {
  if (open.side.handleKind !== 'closed') return undefined;
  const reason = open.value
    ? `${hex(open.value)} is neither a KMT handle nor an NT handle that is open in this process`
    : 'the handle is null';
  return failure('handle-type-mismatch', open, reason, {
    fix: open.value
      ? 'Copy an NT handle into this process with DuplicateHandle, and close it only after the opening.'
      : "Check the result of the exporter's GetSharedHandle or CreateSharedHandle, and that the handle has arrived.",
  });
}

function checkDescription(open: FailedOpen): Finding | undefined {
  const { wanted, image } = open;
  const cause = wanted && (d3d9Obstacle(wanted) ?? (image && d3d9Difference(wanted, image)));
  if (!cause) return undefined;
  const { rule, reason, ...details } = cause;
  return failure(rule, open, reason, details);
}

export function explainOpen(open: FailedOpen): Finding {
  const { side, exporter, meant } = open;
  return (
    (meant && !exporter ? checkMeant(open, meant) : undefined) ??
    checkCall(open) ??
    (exporter && checkExporter(open, exporter)) ??
    checkClosed(open) ??
    checkDescription(open) ??
    importFailed(side, side.sites?.memory)
  );
}

/** For a mistake that the program has got over by trying another way. */
export const asRecovered = (mistake: Finding, who: string): Finding => ({
  ...mistake,
  severity: 'info',
  message: `${mistake.message} ${capitalised(who)} then succeeds in another way.`,
});
