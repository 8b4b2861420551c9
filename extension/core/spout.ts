/** The records in shared memory through which Spout programs find each other's textures. */
import { viewOf } from './bytes';
import type { Descriptor } from './descriptor';
import { TexscopeError } from './errors';
import { formatByCode, FORMATS, type FormatName, isReadable } from './formats';
import type { ImageShape } from './image';
import { LIMITS } from './limits';

export const SENDER_LIST = 'SpoutSenderNames';
export const ACTIVE_SENDER = 'ActiveSenderName';
export const NAME_BYTES = 256;
/** The size of a list that Texscope creates. Another program's may be any size. */
export const DEFAULT_LIST_BYTES = 64 * NAME_BYTES;
export const MAX_LIST_BYTES = 1024 * NAME_BYTES;
export const RECORD_BYTES = 280;

const AT = { handle: 0, width: 4, height: 8, format: 12, program: 20 };

export const mappingMutexName = (mapping: string): string => `${mapping}_mutex`;
export const accessMutexName = (sender: string): string => `${sender}_SpoutAccessMutex`;

/** Spout's text is in the system's ANSI code page. */
export type Decode = (bytes: Uint8Array) => string;

/** Its texts are another program's, and may hold anything. */
export interface SpoutSender {
  readonly name: string;
  readonly program?: string;
  readonly descriptor?: Descriptor;
  /** Why it has no descriptor. */
  readonly problem?: string;
}

/** The bytes of a text field, which a careless writer may have left without an end. */
export function textField(bytes: Uint8Array, at = 0): Uint8Array {
  const field = bytes.subarray(at, at + NAME_BYTES - 1);
  const end = field.indexOf(0);
  return end < 0 ? field : field.subarray(0, end);
}

/** The names in a sender list, undecoded. The first empty slot ends it. */
export function listedNames(list: Uint8Array): Uint8Array[] {
  const names: Uint8Array[] = [];
  for (let at = 0; at + NAME_BYTES <= list.length && list[at] !== 0; at += NAME_BYTES) {
    names.push(textField(list, at));
  }
  return names;
}

export function encodeNames(names: readonly Uint8Array[], listBytes: number): Uint8Array {
  if (names.length * NAME_BYTES > listBytes) {
    const problem = `Spout's list of senders is full, with ${names.length - 1}`;
    throw new TexscopeError('limit-exceeded', problem, 'Close a sender.');
  }
  const list = new Uint8Array(listBytes);
  names.forEach((name, slot) => list.set(name, slot * NAME_BYTES));
  return list;
}

/** Why `name` cannot be a sender's, if so. Only ASCII is the same in every code page. */
export function senderNameProblem(name: string): string | undefined {
  if (!/^[ -[\]-~]{1,200}$/.test(name)) return 'Use up to 200 ASCII characters, and no backslash.';
  return name === SENDER_LIST || name === ACTIVE_SENDER
    ? 'Spout uses that name itself.'
    : undefined;
}

export const asciiBytes = (text: string): Uint8Array =>
  Uint8Array.from(text.replace(/[^ -~]/g, '?').slice(0, NAME_BYTES - 1), (c) => c.charCodeAt(0));

/** Direct3D 9 senders write 0, or their own API's code for BGRA. */
const recordedFormat = (code: number): FormatName | undefined => {
  const name = [0, 21, 22].includes(code) ? 'B8G8R8A8_UNORM' : formatByCode('dxgi', code)?.name;
  return name && isReadable(name) ? name : undefined;
};

export function parseSender(name: string, record: Uint8Array, decode: Decode): SpoutSender {
  if (record.length < RECORD_BYTES) return { name, problem: 'Its record is too short' };
  const view = viewOf(record);
  const field = (at: number) => view.getUint32(at, true);
  const program = decode(textField(record, AT.program)) || undefined;
  const [handle, width, height] = [BigInt(field(AT.handle)), field(AT.width), field(AT.height)];
  if (handle === 0n || handle === 0xffff_ffffn)
    return { name, program, problem: 'It shares no texture' };
  if ([width, height].some((side) => side < 1 || side > LIMITS.extent)) {
    return { name, program, problem: `Its record gives the size ${width}x${height}` };
  }
  const format = recordedFormat(field(AT.format));
  const handleType = 'D3D11_TEXTURE_KMT';
  return {
    name,
    program,
    descriptor: { name, spout: name, handleType, handle, width, height, format },
  };
}

export function encodeSender(handle: bigint, shape: ImageShape, program: string): Uint8Array {
  const record = new Uint8Array(RECORD_BYTES);
  const view = viewOf(record);
  view.setUint32(AT.handle, Number(handle), true);
  view.setUint32(AT.width, shape.width, true);
  view.setUint32(AT.height, shape.height, true);
  view.setUint32(AT.format, FORMATS[shape.format].dxgi?.[1] ?? 0, true);
  record.set(asciiBytes(program), AT.program);
  return record;
}
