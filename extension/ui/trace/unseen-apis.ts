import { toTexscopeError } from '../../core/errors';
import { notify } from '../host/messages';
import type { UiHost } from '../host/ui-host';

/** Says that the tracer could not be loaded into a Windows process. Vulkan loads it by itself. */
export function warnOfUnseenApis(host: UiHost, what: string, error: unknown): void {
  const { message } = toTexscopeError(error).during(`trace Direct3D and OpenGL in ${what}`);
  host.log.warn(message);
  notify('warning', message);
}
