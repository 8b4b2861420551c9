import type { Descriptor } from '../descriptor';
import { TexscopeError } from '../errors';
import { LIMITS } from '../limits';
import { roundedBytes } from '../text';
import { electronFields, isElectronTexture } from './electron';
import { withForeignFields } from './foreign-fields';
import { isObject, parseLenientJson } from './json';
import { logLineFields } from './log-line';
import { DESCRIPTOR } from './schema';
import { decodeText } from './text';

/** A descriptor from a file or the clipboard: JSON, a bare handle, a log line or a name. */
export function parseDescriptor(input: Uint8Array | string): Descriptor {
  if (input.length > LIMITS.descriptorBytes) {
    const problem = `It is larger than ${roundedBytes(LIMITS.descriptorBytes)}`;
    throw new TexscopeError('limit-exceeded', problem, 'Check that it is a descriptor.');
  }
  const text = typeof input === 'string' ? input : decodeText(input);
  if (!text.trim()) {
    throw new TexscopeError('bad-input', 'It is empty', 'Give a descriptor or a handle.');
  }
  const json = jsonIn(text);
  const descriptor = descriptorFromFields(
    json ? parseLenientJson(json) : logLineFields(text.trim()),
  );
  const { handle, socket, name, spout, ioSurfaceId } = descriptor;
  if ((handle ?? socket ?? name ?? spout ?? ioSurfaceId) !== undefined) return descriptor;
  const remedy = 'Add "handle" and "pid", or the "socket" or "name" of a published texture.';
  throw new TexscopeError('bad-input', 'The descriptor names no handle', remedy);
}

/** The JSON in a text, which may be a log line with words in front of it. */
function jsonIn(text: string): string | undefined {
  if (/^\s*(\{|\/[/*]|\[\s*[[{\]])/.test(text)) return text;
  const start = text.search(/\{\s*"/);
  return start < 0 ? undefined : text.slice(start, text.lastIndexOf('}') + 1 || undefined);
}

/** The same checks, for fields that are already values: JSON that was parsed, or flags. */
export function descriptorFromFields(fields: unknown): Descriptor {
  const translate =
    isObject(fields) && isElectronTexture(fields) ? electronFields : withForeignFields;
  const { size, ...parsed } = DESCRIPTOR.parse(isObject(fields) ? translate(fields) : fields, {});
  delete parsed.version;
  const { width = size?.width, height = size?.height } = parsed;
  if (size && (width !== size.width || height !== size.height)) {
    const problem = `The size is ${size.width}x${size.height}, but also ${width ?? 0}x${height ?? 0}`;
    throw new TexscopeError('ambiguous-input', problem, 'Keep one.');
  }
  return { ...size, ...parsed };
}
