/** The parsers of single values, for commands that take them one at a time. */
import { API } from './enums';

export { parseHandleType, parseModifier } from './enums';
export { parseFormat } from './formats';
export {
  parseByteCount,
  parseCount,
  parseHandle,
  parseIndex,
  parseKey,
  parsePid,
  parseSize,
} from './numbers';

export const parseApi = (value: unknown) => API.parse(value);
