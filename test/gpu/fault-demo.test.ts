/** The program that "Run Fault Demo" traces, and the source lines that need no tool. */
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { nativeDirectory } from '../../extension/engine/addon/addon';
import { faultDemoProgram, runFaultDemo } from '../../extension/engine/trace/fault-demo';
import { readSourceLines } from '../../extension/engine/trace/line-table/line-table';
import { driverEnv, lacksDrivers } from '../support/drivers';
import { needsBeyondOldestGlibc } from '../support/elf';
import { DIST, run, runCli, temporaryFolder } from '../support/programs';
import { SHARE, sourceLine } from '../support/trace';

const PRODUCER = faultDemoProgram(DIST, 'producer');

describe.skipIf(lacksDrivers())('the fault demo', () => {
  test.each(['lavapipe', 'swiftshader'] as const)(
    'has its two faults on %s, at their lines, with no tool on the path',
    async (driver) => {
      const cwd = temporaryFolder();
      const env = { ...driverEnv(driver), PATH: cwd };
      await runCli(['trace', '--report', 'r', PRODUCER], { cwd, env });
      const { findings, exitStatus } = JSON.parse(readFileSync(join(cwd, 'r'), 'utf8'));
      expect(exitStatus).toBe(0);
      const found = findings.map(({ rule, count, sites: [site] }) => [
        rule,
        count,
        site.file,
        sourceLine(site),
      ]);
      const source = (side: string) => join(PRODUCER, '..', `${side}.cpp`);
      expect(found.sort()).toEqual([
        ['access-race', 1, source('producer'), expect.stringContaining('vkCmdCopyBufferToImage(')],
        ['format-mismatch', 1, source('consumer'), expect.stringContaining('vkCreateImage(')],
      ]);
    },
  );

  test('runs from a package that has lost its file modes, and says when there is no driver', async () => {
    const dist = temporaryFolder();
    cpSync(join(PRODUCER, '..'), join(nativeDirectory(dist), 'fault-demo'), { recursive: true });
    for (const side of ['producer', 'consumer'] as const)
      chmodSync(faultDemoProgram(dist, side), 0o644);
    expect(await runFaultDemo(dist, driverEnv('lavapipe'))).toBeGreaterThan(0);
    const none = { VK_ICD_FILENAMES: '/nonexistent.json', VK_DRIVER_FILES: '/nonexistent.json' };
    await expect(runFaultDemo(dist, none)).rejects.toThrow(
      /no Vulkan 1.1 driver.*mesa-vulkan-drivers/,
    );
  });

  test('needs no newer a system than VS Code does', () => {
    expect(needsBeyondOldestGlibc(PRODUCER)).toEqual([]);
  });
});

describe("a module's own line table", () => {
  /** Where the program's calls are: what a trace asks about. */
  const callsIn = (module: string) =>
    [
      ...execFileSync('objdump', ['-d', module], { encoding: 'utf8', maxBuffer: 2 ** 26 }).matchAll(
        /^ +([\da-f]+):.*\t(call|bl)/gm,
      ),
    ]
      .map(([, address]) => parseInt(address, 16))
      .filter((_, i) => i % 7 === 0);

  test.each([
    ['DWARF 4', PRODUCER, []],
    ['DWARF 5, compressed', SHARE, ['--compress-debug-sections=zlib']],
  ])('in %s gives the lines that addr2line does', async (_, original, flags) => {
    const module = join(temporaryFolder(), 'module');
    await run('objcopy', [...flags, original, module]);
    const offsets = callsIn(module);
    const { stdout } = await run('addr2line', [
      '-s',
      '-e',
      module,
      ...offsets.map((it) => it.toString(16)),
    ]);
    const expected = stdout
      .trim()
      .split('\n')
      .map((place) => /^[^?]+:[1-9]\d*/.exec(place)?.[0]);
    const lines = await readSourceLines(module, offsets);
    const places = offsets
      .map((it) => lines.get(it))
      .map((it) => it && `${it.file.replace(/.*\//, '')}:${it.line}`);
    expect(lines.size).toBeGreaterThan(10);
    expect(places).toEqual(expected);
  });

  test('that is damaged gives what it can, and nothing else happens', async () => {
    const [bytes, module] = [readFileSync(PRODUCER), join(temporaryFolder(), 'module')];
    const offsets = callsIn(PRODUCER);
    const [, start, size] = /\.debug_line +\w+ +\w+ +(\w+) +(\w+)/.exec(
      execFileSync('readelf', ['-SW', PRODUCER], { encoding: 'utf8' }),
    )!;
    const within = (from: number, count: number) =>
      fc.integer({ min: from, max: from + count - 1 });
    const place = fc.oneof(
      within(0, 64),
      within(parseInt(start, 16), parseInt(size, 16)),
      within(bytes.length - 1024, 1024),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(place, fc.nat(255)), { maxLength: 12 }), async (edits) => {
        const damaged = Buffer.from(bytes);
        for (const [at, value] of edits) damaged[at] = value;
        writeFileSync(module, damaged);
        for (const { line } of (await readSourceLines(module, offsets)).values())
          expect(line).toBeGreaterThan(0);
      }),
      { seed: 4711, numRuns: 150 },
    );
  });
});
