import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { TexscopeError } from '../errors';
import { LIMITS } from '../limits';
import { quoted } from '../text';

const STRING_OR_COMMENT = String.raw`"(?:[^"\\]|\\.)*"?|//.*|/\*[^]*?(?:\*/|$)`;
/** Integers that JSON lacks or would round: hex, zero-padded, or beyond 2^53. */
const AWKWARD_INTEGER = String.raw`(?<![\w.+-])-?(?:0x[\da-f]+|0\d+|\d{16,})(?![\w.])`;
const TOKENS = new RegExp(
  String.raw`${STRING_OR_COMMENT}|(${AWKWARD_INTEGER})|([[{])|([\]}])|([\u00a0\ufeff])`,
  'gi',
);

/** Quotes awkward integers, and refuses nesting that would overflow the parser's stack. */
function prepare(text: string): string {
  let depth = 0;
  return text.replace(
    TOKENS,
    (token, integer?: string, open?: string, close?: string, space?: string) => {
      if (close) depth = Math.max(0, depth - 1);
      if (open && ++depth > LIMITS.descriptorDepth) {
        const problem = `It nests more than ${LIMITS.descriptorDepth} levels deep`;
        throw new TexscopeError('limit-exceeded', problem, 'Check that it is a descriptor.');
      }
      return integer ? `"${integer}"` : space ? ' ' : token;
    },
  );
}

function valueOf(node: Node): unknown {
  if (node.type === 'array') return node.children?.map(valueOf);
  if (node.type !== 'object') return node.value;
  const fields = new Map<string, unknown>();
  for (const [key, value] of node.children?.map((property) => property.children ?? []) ?? []) {
    const name = String(key?.value);
    if (fields.has(name)) {
      throw new TexscopeError('ambiguous-input', `It gives ${quoted(name)} twice`, 'Keep one.');
    }
    fields.set(name, value && valueOf(value));
  }
  return Object.fromEntries(fields);
}

/** JSON as people write it: with comments, trailing commas, hex, and integers of 64 bits. */
export function parseLenientJson(source: string): unknown {
  const text = prepare(source);
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (tree && !error) return valueOf(tree);
  const line = text.slice(0, error?.offset).split(/\r\n?|\n/).length;
  const cause = error ? printParseErrorCode(error.error).replace(/\B[A-Z]/g, ' $&') : 'no value';
  const curly = /[“”]/.test(text)
    ? 'Replace the curly quotation marks with straight ones.'
    : undefined;
  const problem = `It is not valid JSON: ${cause.toLowerCase()} on line ${line}`;
  throw new TexscopeError('bad-input', problem, curly);
}

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
