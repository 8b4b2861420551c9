/**
 * Source lines from a module's own DWARF, for where no tool reads it: Linux without addr2line, and
 * MinGW's programs on Windows. It knows no functions, so inlined code gives only its innermost line.
 */
import { open } from 'node:fs/promises';
import { normalize } from 'node:path';
import { setImmediate as breathe } from 'node:timers/promises';
import { Cursor } from './cursor';
import { runUnit } from './line-program';
import { sectionsOf } from './sections';

export interface SourceLine {
  readonly file: string;
  readonly line: number;
}

/** By offset. What a damaged or unusual module does not tell is left out. */
export async function readSourceLines(
  module: string,
  offsets: readonly number[],
): Promise<Map<number, SourceLine>> {
  const found = new Map<number, SourceLine>();
  const handle = await open(module);
  try {
    const sections = await sectionsOf(handle);
    const table = await sections?.read('.debug_line');
    if (!sections || !table) return found;
    const strings = {
      lineStrings: await sections.read('.debug_line_str'),
      // It is large, and few compilers keep file names in it.
      strings: await sections.read('.debug_str').catch(() => undefined),
    };
    const addresses = offsets.map((offset) => sections.base + offset);
    const cursor = new Cursor(table);
    while (!cursor.done && found.size < offsets.length) {
      await breathe();
      runUnit(cursor, strings, (start, end, file, line) => {
        for (const address of addresses) {
          if (address >= start && address < end && file && line > 0 && line < 2 ** 32)
            found.set(address - sections.base, { file: normalize(file), line });
        }
      });
    }
  } catch {
    // The units before the damage have given their lines.
  } finally {
    await handle.close();
  }
  return found;
}
