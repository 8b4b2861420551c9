import { TexscopeError } from '../errors';

function encodingOf([first, second, third, fourth]: Uint8Array): string {
  const utf32 = (third === 0 && fourth === 0) || (first === 0 && second === 0);
  if (utf32)
    throw new TexscopeError('bad-input', 'It is not UTF-8 or UTF-16 text', 'Save it as UTF-8.');
  // A descriptor starts with ASCII, so a zero byte gives UTF-16 away even with no mark.
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

/** A file's text, whichever Unicode encoding it was saved in. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const problem = `It is not valid ${encoding.toUpperCase()} text`;
    throw new TexscopeError('bad-input', problem, 'Save it as UTF-8.');
  }
}
