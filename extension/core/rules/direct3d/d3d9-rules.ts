/** Why Direct3D 9 would not share. It says D3DERR_INVALIDCALL for every one of these. */
import { formatLabel, ownFormatName } from '../../formats';
import type { Direct3dResource } from '../../trace/events/values';
import { describeExtent } from '../common/image-rules';
import type { Details, Finding, RuleName } from '../finding';
import type { Side } from '../side';
import { type Direct3dCall, refused } from './call-rules';
import { d3d9UsageNames, poolName } from './words';

export interface Cause extends Details {
  readonly rule: RuleName;
  /** It continues "because". */
  readonly reason: string;
}

/** What rules out both creating and opening. */
export function d3d9Obstacle({ d3d9 }: Direct3dResource): Cause | undefined {
  if (d3d9?.extended === false) {
    return {
      rule: 'sharing-flags',
      reason: 'its device is a plain Direct3D 9 one, and only Direct3D 9Ex can share',
      fix: 'Use Direct3DCreate9Ex and CreateDeviceEx.',
    };
  }
  if (!d3d9?.pool) return undefined;
  const [expected, actual] = [poolName(0), poolName(d3d9.pool)];
  return {
    rule: 'sharing-flags',
    reason: `a shared texture must be in ${expected}, and this one is in ${actual}`,
    expected,
    actual,
    fix: `Use ${expected}, and fill it with UpdateSurface or UpdateTexture.`,
  };
}

/** An opening call must repeat the description that `shared` was created with. */
export function d3d9Difference(wanted: Direct3dResource, shared: Side): Cause | undefined {
  const differs = (rule: RuleName, field: string, expected: string, actual: string): Cause => ({
    rule,
    reason: `it asks for ${actual}, but ${shared.who} created the texture as ${expected}`,
    field,
    expected,
    actual,
    fix: "Send the texture's size and format with its handle, and open it with those.",
  });
  const [size, wantedSize] = [describeExtent(shared), `${wanted.width}x${wanted.height}`];
  if (size && size !== wantedSize) return differs('extent-mismatch', 'size', size, wantedSize);
  if (shared.format && shared.format !== formatLabel('d3d9', wanted.format)) {
    const actual = ownFormatName('d3d9', wanted.format);
    return differs('format-mismatch', 'format', shared.apiFormat ?? shared.format, actual);
  }
  if (!shared.hasKeyedMutex) return undefined;
  return {
    rule: 'sharing-flags',
    reason: `${shared.who} created the texture with SHARED_KEYEDMUTEX, which Direct3D 9 cannot take`,
    field: 'miscFlags',
    fix: 'Create it with SHARED alone, and wait for an event query before each hand-off.',
  };
}

export function explainD3d9Creation(call: Direct3dCall): Finding {
  const { resource } = call.event;
  const obstacle = d3d9Obstacle(resource);
  if (obstacle) {
    const { rule, reason, ...details } = obstacle;
    return refused(rule, call, `because ${reason}`, details);
  }
  const { width, height, format, d3d9 } = resource;
  const wanted = `a ${width}x${height} ${ownFormatName('d3d9', format)} surface with the usage ${d3d9UsageNames(d3d9?.usage ?? 0)}`;
  return refused('sharing-flags', call, `for ${wanted}`, {
    // The program may only be finding out what this device can share.
    severity: 'warning',
    fix: 'Share a render target of one level, in D3DFMT_A8R8G8B8 or D3DFMT_X8R8G8B8.',
  });
}
