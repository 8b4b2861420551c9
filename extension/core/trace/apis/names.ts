/** Names for the numbers in events, including those that Texscope's tables lack. */
import { ALL_HANDLE_TYPES, type HandleTypeName } from '../../handle-types';
import { hex } from '../../text';
import { type EnumTable, flagBits, flagNames } from '../../vulkan-enums';

export const ifKnown = <In, Out>(value: In | undefined, convert: (value: In) => Out) =>
  value === undefined ? undefined : convert(value);

export function allFlagNames<Name extends string>(table: EnumTable<Name>, bits: number): string[] {
  const known = flagNames(table, bits);
  const rest = (bits & ~flagBits(table, known)) >>> 0;
  return rest ? [...known, hex(rest)] : known;
}

export const handleTypeNames = (bits: number): HandleTypeName[] =>
  ALL_HANDLE_TYPES.filter(({ bit }) => bit & bits).map(({ name }) => name);
