import { TexscopeError } from '../errors';
import type { Extent } from '../image';
import { grouped, hex } from '../text';
import { notA, shown } from './problems';

/** An integer as C, C#, Rust, JavaScript or a debugger prints it. */
export function toInteger(value: unknown): bigint | undefined {
  if (typeof value === 'bigint') return value;
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : undefined;
  if (typeof value !== 'string' || value.length > 100) return undefined;
  const text = value
    .trim()
    .replace(/(?<=[\da-f])[_'`](?=[\da-f])/gi, '')
    .replace(/^\d{1,3}(,\d{3})+$/, (digits) => digits.replaceAll(',', ''));
  const [, sign, digits] = /^([+-]?)(0x[\da-f]+|\d+)(?:u?l{0,2}|n)$/i.exec(text) ?? [];
  if (digits === undefined) return undefined;
  return sign === '-' ? -BigInt(digits) : BigInt(digits);
}

function bounded(value: unknown, what: string, min: bigint, max: bigint): bigint {
  const integer = toInteger(value);
  if (integer !== undefined && integer >= min && integer <= max) return integer;
  throw notA(value, what, `Use a whole number from ${min} to ${grouped(max)}.`);
}

const MAX_64 = 2n ** 64n - 1n;

export const parseUint64 = (value: unknown): bigint => bounded(value, 'a 64-bit value', 0n, MAX_64);
export const parseKey = (value: unknown): bigint => bounded(value, 'a mutex key', 0n, MAX_64);
export const parseCount = (value: unknown): number =>
  Number(bounded(value, 'a count', 1n, 2n ** 31n - 1n));
export const parseIndex = (value: unknown): number =>
  Number(bounded(value, 'an index', 0n, 2n ** 32n - 1n));
export const parsePid = (value: unknown): number =>
  Number(bounded(value, 'a process id', 1n, 2n ** 31n - 1n));
export const parseByteCount = (value: unknown): number =>
  Number(bounded(value, 'a number of bytes', 0n, 2n ** 48n));
export const parseBufferSize = (value: unknown): number =>
  Number(bounded(value, 'the size of a buffer', 1n, 2n ** 48n));

/** A handle in hex or decimal, padded or sign-extended. */
export function parseHandle(value: unknown): bigint {
  const text = typeof value === 'string' ? value.trim() : undefined;
  // printf's %p on Windows gives 8 or 16 hex digits and no prefix.
  if (text && /^0(\d{7}|\d{15})$/.test(text) && BigInt(text) > 9n) {
    throw new TexscopeError(
      'ambiguous-input',
      `The handle ${shown(text)} could be hex or decimal`,
      `Write ${hex(BigInt(`0x${text}`))} for hex, or ${BigInt(text)} for decimal.`,
    );
  }
  const bareHex = text && /^(?=.*\d)([\da-f`]{2,17})h?$/i.exec(text)?.[1];
  const integer = toInteger(value) ?? (bareHex ? toInteger(`0x${bareHex}`) : undefined);
  if (integer === undefined || integer > MAX_64 || integer < -(2n ** 31n)) {
    throw notA(value, 'a handle', 'Write it in decimal, such as 7, or in hex, such as 0xc0001942.');
  }
  if (BigInt.asIntN(64, integer) === -1n || integer === 0xffff_ffffn) {
    const remedy = 'Check the result of the call that exported it.';
    throw new TexscopeError('bad-handle', `${shown(value)} is the value for no handle`, remedy);
  }
  // Windows handles have 32 bits, and a 64-bit program extends their sign.
  const signed = BigInt.asIntN(64, integer);
  return signed < 0n && signed >= -(2n ** 31n) ? BigInt.asUintN(32, signed) : integer;
}

/** "1280x720", "1280×720", "1280, 720", or a pair. */
export function parseSize(value: unknown): Extent {
  const pattern = /^[([{]?\s*(\d+)\s*(?:[x×*,;]|by|\s)\s*(\d+)\s*(?:px)?\s*[)\]}]?$/i;
  const text = typeof value === 'string' && value.length < 100 ? value.trim() : '';
  const sides: unknown[] | undefined = Array.isArray(value) ? value : pattern.exec(text)?.slice(1);
  const [width = 0n, height = 0n] = sides?.length === 2 ? sides.map(toInteger) : [];
  if (width < 1n || height < 1n) {
    throw notA(value, 'a size', 'Write the width and the height, such as 1280x720.');
  }
  return { width: parseCount(width), height: parseCount(height) };
}

export function parseBoolean(value: unknown): boolean {
  const text = typeof value === 'object' ? '' : shown(value).replaceAll('"', '').trim();
  if (/^(vk_|gl_)?(true|yes|1)$/i.test(text)) return true;
  if (/^(vk_|gl_)?(false|no|0)$/i.test(text)) return false;
  throw notA(value, 'true or false', 'Use one of those.');
}

/** A UUID or a LUID of `length` bytes, as hex in any grouping or as a list of bytes. */
export function parseHexBytes(value: unknown, length: number): string {
  const text = Array.isArray(value)
    ? value.map((byte) => toInteger(byte)?.toString(16).padStart(2, '0') ?? '?').join('')
    : typeof value === 'string' && value.replace(/[-:{}\s]/g, '').toLowerCase();
  if (text && text.length === 2 * length && /^[\da-f]+$/.test(text)) return text;
  throw notA(
    value,
    `an id of ${length} bytes`,
    `Write its bytes in order, as ${2 * length} hex digits.`,
  );
}
