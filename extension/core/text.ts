/** 33177600 becomes "33,177,600", whatever the user's locale. */
export const grouped = (value: number | bigint): string => value.toLocaleString('en-US');

export const hex = (value: number | bigint, digits = 0): string =>
  `0x${value.toString(16).padStart(digits, '0')}`;

/** A rounded size for reading: "3.5 MiB". */
export function roundedBytes(bytes: number): string {
  const units = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power] ?? ''}`;
}

/** "a, b or c" */
export function listed(items: readonly string[], conjunction: 'and' | 'or' = 'or'): string {
  const last = items.at(-1) ?? '';
  return items.length < 2 ? last : `${items.slice(0, -1).join(', ')} ${conjunction} ${last}`;
}

/** Another program's text as one bounded line that cannot drive a terminal or reorder a label. */
export function plainText(text: string, maxLength = 200): string {
  const line = text.slice(0, maxLength).replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, '\ufffd');
  return text.length > maxLength ? `${line}…` : line;
}

export const quoted = (text: string): string => `"${plainText(text, 80)}"`;

export const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${grouped(count)} ${count === 1 ? noun : plural}`;

/** An exact size: "33,177,600 bytes". */
export const exactBytes = (count: number): string => `${grouped(count)} bytes`;

export const knownBytes = (count?: number): string | undefined =>
  count === undefined ? undefined : exactBytes(count);

/** "3 s", rounded down so that it changes no more than once a second. */
export function describeDuration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

export const describeAge = (since: number, now: number): string =>
  now - since < 1000 ? 'under 1 s' : describeDuration(now - since);

/** The last part of a path of any system. */
export const baseName = (path: string): string => path.replace(/^.*[\\/]/s, '');
