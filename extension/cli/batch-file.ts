/** Only cmd.exe runs a batch file, and it reads a command line by rules of its own. */
import { TexscopeError } from '../core/errors';

export const isBatchFile = (path: string): boolean => /\.(bat|cmd)$/i.test(path);

/** Quotes do not stop the expansion of %NAME%. An empty part of %cd% after each sign does. */
const withPlainPercents = (text: string) => text.replaceAll('%', '%%cd:~,%');

function quote(word: string): string {
  if (/[\r\n]/.test(word)) {
    throw new TexscopeError('bad-input', 'A batch file cannot be given a line break');
  }
  // A batch file sees the quotes in %1, so a word that needs none gets none.
  if (/^[\w#$*+./:?@\\-]+$/.test(word)) return word;
  // A program that the word is passed on to takes backslashes before a quote for escapes.
  const escaped = word.replace(/(\\*)("|$)/g, '$1$1$2$2');
  return `"${withPlainPercents(escaped)}"`;
}

/** The arguments with which cmd.exe runs a batch file. They must reach it with no more quoting. */
export function batchArguments(path: string, args: readonly string[]): string[] {
  const line = [`"${withPlainPercents(path)}"`, ...args.map(quote)].join(' ');
  return ['/d', '/e:on', '/v:off', '/s', '/c', `"${line}"`];
}
