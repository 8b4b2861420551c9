/** A field is read by the parser and described to the editor from one declaration. */
import { TexscopeError, toTexscopeError } from '../errors';
import { quoted } from '../text';
import type { NumberedVocabulary } from './enums';
import { isObject } from './json';
import { nearest, notA } from './problems';
import { squashed, type Vocabulary } from './spelling';

export type JsonSchema = Readonly<Record<string, unknown>>;

export interface Field<T> {
  /** `siblings` are the fields of the same object that were declared before this one. */
  parse(value: unknown, siblings: Readonly<Record<string, unknown>>): T;
  readonly schema: JsonSchema;
}

export type Fields<T> = { readonly [K in keyof T]-?: Field<Exclude<T[K], undefined>> };

export const described = <T>(description: string, field: Field<T>): Field<T> => ({
  ...field,
  schema: { description, ...field.schema },
});

export const integer = <T>(parse: (value: unknown) => T): Field<T> => ({
  parse,
  schema: {
    type: ['integer', 'string'],
    pattern: "^\\s*-?(0[xX])?[0-9a-fA-F_,'`]+[hnuUlL]*\\s*$",
    patternErrorMessage: 'Expected a whole number, in decimal or hex.',
  },
});

export const text: Field<string> = {
  parse(value) {
    if (typeof value === 'string' && !value.includes('\0')) return value;
    throw notA(value, 'text', 'Write it in quotation marks.');
  },
  schema: { type: 'string' },
};

/** Offers the usual names, and accepts any other spelling that ends in a known one. */
export function named<Name extends string>(
  vocabulary: Vocabulary<Name>,
  parse: Field<Name>['parse'] = (value) => vocabulary.parse(value),
): Field<Name> {
  const anyCase = (name: string) =>
    Array.from(name, (c) => (/\d/.test(c) ? c : `[${c}${c.toLowerCase()}]`)).join('[_ -]?');
  const suffixes = ['BIT', 'KHR', 'EXT', 'NV'].map(anyCase).join('|');
  const names = vocabulary.names.map(anyCase).join('|');
  return {
    parse,
    schema: {
      type: ['string', 'integer'],
      examples: vocabulary.values,
      pattern: `((${names})(_?(${suffixes}))*|[:( ](0x[0-9a-fA-F]+|[0-9]+)\\)?)\\s*$`,
      patternErrorMessage: `Expected a name such as ${vocabulary.values.slice(0, 3).join(', ')}.`,
    },
  };
}

export const flags = <Name extends string>(
  vocabulary: NumberedVocabulary<Name>,
): Field<Name[]> => ({
  parse: (value) => vocabulary.parseFlags(value),
  schema: { type: ['array', 'string', 'integer'], items: named(vocabulary).schema },
});

export const list = <T>(item: Field<T>, maxItems: number): Field<T[]> => ({
  parse(value) {
    if (Array.isArray(value) && value.length <= maxItems)
      return value.map((v) => item.parse(v, {}));
    throw notA(value, `a list of up to ${maxItems} items`, 'Put them in square brackets.');
  },
  schema: { type: 'array', maxItems, items: item.schema },
});

function givenFields(value: unknown, names: readonly string[]): Map<string, unknown> {
  if (!isObject(value)) throw notA(value, 'an object', 'Put its fields in braces.');
  const given = new Map<string, unknown>();
  for (const [key, item] of Object.entries(value)) {
    const name = names.find((known) => squashed(known) === squashed(key));
    // A field of a later release, or of the user's own, is ignored; a mistyped one must not be.
    const meant = name ? undefined : nearest(key, names);
    if (meant && !(meant in value)) {
      throw new TexscopeError(
        'bad-input',
        `There is no field ${quoted(key)}`,
        `Did you mean "${meant}"?`,
      );
    }
    if (name && given.has(name)) {
      throw new TexscopeError('ambiguous-input', `It gives "${name}" twice`, 'Keep one.');
    }
    if (name && item !== null && item !== undefined) given.set(name, item);
  }
  return given;
}

/** Field names match in any letter case, and null is the same as absent. */
export function record<T>(
  fields: Fields<T>,
  required: readonly (keyof T & string)[] = [],
): Field<T> {
  const entries = Object.entries<Field<unknown>>(fields);
  return {
    parse(value) {
      const given = givenFields(value, Object.keys(fields));
      const missing = required.find((name) => !given.has(name));
      if (missing)
        throw new TexscopeError('bad-input', `The field "${missing}" is missing`, 'Add it.');
      const result: Record<string, unknown> = {};
      for (const [name, field] of entries.filter(([key]) => given.has(key))) {
        try {
          const parsed = field.parse(given.get(name), result);
          if (parsed !== undefined) result[name] = parsed;
        } catch (thrown) {
          const { code, problem, remedy } = toTexscopeError(thrown);
          throw new TexscopeError(code, `${problem} (in "${name}")`, remedy);
        }
      }
      return result as T;
    },
    schema: {
      type: 'object',
      properties: Object.fromEntries(entries.map(([name, field]) => [name, field.schema])),
      ...(required.length > 0 && { required }),
    },
  };
}
