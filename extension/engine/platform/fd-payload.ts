/** What can be told from an fd before any driver sees it. */
import type { Device } from '../../core/device';
import { TexscopeError } from '../../core/errors';
import type { HandleTypeName } from '../../core/handle-types';
import { quoted } from '../../core/text';
import type { Payload } from '../addon/os-calls';

const NOT_MEMORY: Partial<Record<Payload['kind'], string>> = {
  pipe: 'a pipe',
  socket: 'a socket',
  file: 'a file',
  other: 'a system object',
};

/** The handle type, where the fd itself settles it. Throws for an fd that holds no memory. */
export function handleTypeOfPayload(
  payload: Payload,
  declared: HandleTypeName | undefined,
): HandleTypeName | undefined {
  const terminal = /^\/dev\/(null|zero|tty|pts\/)/.test(payload.name) ? 'a device' : undefined;
  const mappable = declared === 'HOST_ALLOCATION' && payload.kind === 'file';
  const what = terminal ?? NOT_MEMORY[payload.kind];
  if (what && !mappable) {
    throw new TexscopeError(
      'bad-handle',
      `It is ${what} (${quoted(payload.name)}), not GPU memory`,
      'Check the fd number; the exporter may have closed it, and the number been reused.',
    );
  }
  // Mesa's opaque fds are dma-bufs too, so only the reverse is certain.
  return declared === undefined && payload.kind === 'memory' ? 'OPAQUE_FD' : undefined;
}

/** Software drivers name their memory, and accept each other's without an error. */
const SOFTWARE_DRIVERS = [
  { label: 'SwiftShader', payload: /^\/memfd:SwiftShader/, device: /SwiftShader/ },
  { label: 'lavapipe', payload: /^\/memfd:llvmpipe/, device: /llvmpipe/ },
];

export function checkDriverOfPayload(payload: Payload, device: Device): void {
  const maker = SOFTWARE_DRIVERS.find((driver) => driver.payload.test(payload.name));
  if (maker && !maker.device.test(device.name)) {
    throw new TexscopeError(
      'device-mismatch',
      `The memory belongs to ${maker.label}, but the importing device is ${device.name}`,
    );
  }
}
