import { describe, expect, test } from 'vitest';
import { batchArguments } from '../../../extension/cli/batch-file';
import { describeExecutable } from '../../../extension/core/trace/executable';
import { parseReport } from '../../../extension/core/trace/report/report';
import { caveats, summary } from '../../../extension/core/trace/report/report-text';
import { ELEVATION } from '../../../extension/engine/trace/obstacles';

const reportOf = (fields: object) =>
  parseReport(Buffer.from(JSON.stringify({ version: 1, findings: [], ...fields })));
const processes = [{ pid: 1, name: 'a', running: false, lostEvents: 0 }];
const sharedBy = (...apis: string[]) => {
  const sides = apis.map((api) => ({
    role: 'importer',
    pid: 1,
    process: 'a',
    live: false,
    values: { api },
  }));
  return { processes, textures: [{ id: '1', name: 'T', live: false, identity: 'inode', sides }] };
};

describe('a trace without findings', () => {
  test.each([
    [{}, 'Nothing was traced.', /already running/],
    [{ processes }, 'Traced 1 process and 0 shared textures: nothing to check.', /ended before/],
    [{ untraced: ['It is static.'] }, 'Nothing was traced.', /^It is static\.$/],
    [sharedBy('Vulkan'), 'Traced 1 process and 1 shared texture: no faults.', /^$/],
  ])('says what it saw: %#', (fields, said, reasons) => {
    expect(summary(reportOf(fields))).toBe(said);
    expect(caveats(reportOf(fields)).join('\n')).toMatch(reasons);
  });

  test('blames elevation only where a Vulkan side may be missing', () => {
    const reports = [
      {},
      sharedBy('Direct3D 11'),
      sharedBy('Direct3D 11', 'Direct3D 12'),
      sharedBy('Vulkan'),
    ];
    expect(reports.map((fields) => ELEVATION.standsIn(reportOf(fields)))).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });
});

const describeBytes = (bytes: Buffer) =>
  describeExecutable(
    (offset, length) =>
      new DataView(Uint8Array.from(bytes.subarray(offset, offset + length)).buffer),
  );

/** A 32-bit Windows program with one section, which holds a .NET header if it has flags. */
function pe32(clrFlags?: number) {
  const bytes = Buffer.alloc(1024);
  const fields = { 0: 0x5a4d, 0x3c: 128, 128: 0x4550, 132: 0x1014c, 148: 224, 152: 0x10b };
  const section = { 388: 0x2000, 392: 512, 396: 512 };
  const managed = clrFlags === undefined ? {} : { 360: 0x2008, 536: clrFlags };
  for (const [at, value] of Object.entries({ ...fields, ...section, ...managed }))
    bytes.writeUInt32LE(value, Number(at));
  return bytes;
}

describe("a program's file", () => {
  test.each([
    ['native', undefined, 32],
    ['.NET for x86', 0x3, 32],
    ['.NET that prefers 32 bits', 0x20003, 32],
    ['.NET for any CPU', 0x1, 64],
  ])('with a 32-bit Windows header: %s', (_, flags, bits) => {
    expect(describeBytes(pe32(flags))?.bits).toBe(bits);
  });

  test('with a 32-bit ELF header', () => {
    const bytes = Buffer.alloc(128);
    bytes.write('\x7fELF\x01\x01', 'latin1');
    for (const [at, value] of Object.entries({ 18: 3, 28: 52, 42: 32, 44: 1, 52: 3 }))
      bytes[Number(at)] = value;
    expect(describeBytes(bytes)).toEqual({
      format: 'elf',
      bits: 32,
      architecture: 'ia32',
      static: false,
    });
  });

  test('that is a script, or cut short, is not judged', () => {
    expect(describeBytes(Buffer.from('#!/bin/sh\n'))).toBeUndefined();
    for (const length of [0, 3, 60, 200, 400, 538])
      expect(describeBytes(pe32(1).subarray(0, length))).toBeUndefined();
  });
});

test("a batch file's arguments stay words, whatever cmd.exe would make of them", () => {
  const words = ['-d', '', 'a b&c', 'x=1', 'say "hi"', 'C:\\a b\\', '%PATH%'];
  expect(batchArguments('C:\\my run.bat', words).at(-1)).toBe(
    String.raw`""C:\my run.bat" -d "" "a b&c" "x=1" "say ""hi""" "C:\a b\\" "%%cd:~,%PATH%%cd:~,%""`,
  );
  expect(() => batchArguments('a.bat', ['a\nb'])).toThrow(/line break/);
});
