/** A handle as it is pasted: alone, or in a line of a program's log with whatever else it says. */
import { TexscopeError } from '../errors';
import { listed, quoted } from '../text';
import { HANDLE_TYPE } from './enums';
import { FORMAT_VOCABULARY } from './formats';

const NUMBER = String.raw`(-?(?:0x[\da-f\x60]+|[\da-f]*\d[\da-f]*))(?![\w×]|[.:-]\d)`;
const labelled = (label: string) =>
  new RegExp(String.raw`(?:${label})\b["']?\s{0,20}(?:[:=]|is)?\s{0,20}["'(]?${NUMBER}`, 'gi');

function only(values: readonly (string | undefined)[], what: string): string | undefined {
  const distinct = [...new Set(values.filter((value) => value !== undefined))];
  if (distinct.length <= 1) return distinct[0];
  const problem = `The text gives more than one ${what}: ${listed(distinct.slice(0, 4), 'and')}`;
  throw new TexscopeError('ambiguous-input', problem, 'Paste only the line of one texture.');
}

/** The fields of a descriptor that `text` gives. */
export function logLineFields(text: string): Record<string, unknown> {
  const all = (pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]);
  if (/^(-?\d[\w`']*|[\da-f]{8}|[\da-f]{16})$/i.test(text)) return { handle: text };
  if (/^spout:./i.test(text)) return { spout: text.slice('spout:'.length) };
  if (/^(Local\\|Global\\|Session\\).+$|^[^\s=:]+$/.test(text)) return { name: text };

  const handle =
    only(all(labelled(String.raw`handle|\bfd`)), 'handle') ??
    only(all(/\b(0x[\da-f`]+)/gi), 'hex number');
  if (handle === undefined) {
    throw new TexscopeError(
      'bad-input',
      `There is no descriptor or handle in ${quoted(text)}`,
      'Give a descriptor in JSON, a handle such as 0xc0001942, or the name of a published texture.',
    );
  }
  // Short words such as "fd" and "R8" are too common to be taken for names.
  const words = all(/([\w.]{4,100})/g).map((word) => word?.replace(/\.+$/, '') ?? '');
  const format = only(
    words.map((word) => FORMAT_VOCABULARY.find(word)),
    'format',
  );
  return {
    handle,
    pid: only(all(labelled(String.raw`\bpid|\bprocess(?: id)?`)), 'process'),
    size: only(all(/\b([1-9]\d{0,5} ?[x×] ?\d{1,6})\b/gi), 'size'),
    width: only(all(labelled('width')), 'width'),
    height: only(all(labelled('height')), 'height'),
    samples: only(all(labelled(String.raw`\bsamples|\bsample ?count`)), 'sample count'),
    format: format ?? only(all(labelled('format')), 'format'),
    handleType: only(
      words.map((word) => HANDLE_TYPE.find(word)),
      'handle type',
    ),
  };
}
