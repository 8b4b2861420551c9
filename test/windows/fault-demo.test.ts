/** The fault demo's Windows build, whose lines Windows' own DbgHelp cannot read. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readSourceLines } from '../../extension/engine/trace/line-table/line-table';
import { DIST, run } from '../support/programs';
import { lacksWine } from '../support/wine';

const program = (side: string) =>
  join(DIST, 'native', 'win32-x64', 'fault-demo', `demo_${side}.exe`);

test.skipIf(lacksWine())(
  "a MinGW program's own line table gives the lines that its tools do",
  async () => {
    const module = program('consumer');
    const tool = async (name: string, ...args: string[]) =>
      (await run(`x86_64-w64-mingw32-${name}`, args)).stdout;
    const base = parseInt(/^ImageBase\s+(\w+)/m.exec(await tool('objdump', '-p', module))![1], 16);
    const calls = (await tool('objdump', '--disassemble=main', module)).match(/\w+(?=:.*\tcall)/g)!;
    const expected = (await tool('addr2line', '-s', '-e', module, ...calls)).match(
      /^[^?\n]+:\d+/gm,
    );
    const lines = await readSourceLines(
      module,
      calls.map((address) => parseInt(address, 16) - base),
    );
    expect(lines.size).toBeGreaterThan(10);
    expect(
      [...lines.values()].map(({ file, line }) => `${file.replace(/.*\//, '')}:${line}`),
    ).toEqual(expected);
  },
);
