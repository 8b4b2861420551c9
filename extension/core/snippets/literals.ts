/** Values as source code. Other programs' text reaches a snippet only through these. */

/** A C or C++ string. Octal escapes end by themselves, and "?" could start a trigraph. */
export function cString(text: string): string {
  const bytes = encodeURIComponent(text.replace(/\p{Surrogate}/gu, '\ufffd'));
  const escaped = bytes.replace(/%(..)/g, (_, digits: string) => {
    const byte = parseInt(digits, 16);
    const character = String.fromCharCode(byte);
    return /[ /:,+=@]/.test(character) ? character : `\\${byte.toString(8).padStart(3, '0')}`;
  });
  return `"${escaped}"`;
}

/** UTF-16 code units, with all but the harmless ones as `escape` writes them. */
const escapedUnits = (text: string, escape: (digits: string) => string): string =>
  text.replace(/[^\w .:-]/g, (unit) => escape(unit.charCodeAt(0).toString(16).padStart(4, '0')));

/** A wide C++ string. A hex escape takes every digit after it, so each ends its literal. */
export const wideString = (text: string): string =>
  `L"${escapedUnits(text, (digits) => `\\x${digits}" L"`)}"`;

export const cSharpString = (text: string): string =>
  `"${escapedUnits(text, (digits) => `\\u${digits}`)}"`;

/** "0a1b" becomes "{0x0a, 0x1b}". */
export const byteList = (hexDigits: string): string =>
  `{${(hexDigits.match(/[0-9a-f]{2}/g) ?? []).map((byte) => `0x${byte}`).join(', ')}}`;

/** Joins the lines that apply, leaving out the others. */
export const lines = (...parts: (string | false | undefined)[]): string =>
  parts.filter((part) => typeof part === 'string').join('\n');
