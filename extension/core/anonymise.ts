/** Takes out of a message whatever says whose machine it came from. */

export interface Identity {
  /** Known in full, so they are found even where they contain spaces. */
  readonly folders: readonly string[];
  /** Of the user and of the machine. */
  readonly names: readonly string[];
}

/** What follows the start of a path, short of any punctuation that ends the sentence. */
const REST_OF_PATH = String.raw`(?:[^\s"'()]*[^\s"'().,:;])?`;
/** A drive, a network share, or a slash that starts a word. */
const START_OF_PATH = String.raw`(?<![\w/])(?:[A-Z]:[\\/]|\\\\|~?/(?=[\w.]))`;

const literal = (text: string) =>
  text.replace(/[^\p{L}\p{N}]/gu, (it) => `\\u{${it.codePointAt(0)?.toString(16) ?? ''}}`);

const longestFirst = (texts: readonly string[]) =>
  texts
    .filter((text) => text.length > 1)
    .sort((a, b) => b.length - a.length)
    .map(literal);

export function anonymised(text: string, { folders, names }: Identity): string {
  const starts = [...longestFirst(folders), START_OF_PATH].join('|');
  const withoutPaths = text
    .replace(new RegExp(`(?:${starts})${REST_OF_PATH}`, 'giu'), '<path>')
    .replace(/\b(?:[\da-f]{16}){1,2}\b/g, '<id>');
  return longestFirst(names).reduce(
    (rest, name) =>
      rest.replace(
        new RegExp(String.raw`(?<![\p{L}\p{N}])${name}(?![\p{L}\p{N}])`, 'giu'),
        '<name>',
      ),
    withoutPaths,
  );
}
