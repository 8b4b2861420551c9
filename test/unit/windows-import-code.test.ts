import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { TextureRecord } from '../../extension/core/session';
import { importCodeVariants } from '../../extension/core/snippets';

const variantsOf = (fields: object) =>
  importCodeVariants({
    device: { luid: '0151000000000000' },
    descriptor: {
      handleType: 'D3D11_TEXTURE',
      width: 64,
      height: 48,
      format: 'B8G8R8A8_UNORM',
      mips: 1,
      layers: 1,
      tiling: 'OPTIMAL',
      usage: ['SAMPLED'],
      layout: 'GENERAL',
      offset: 0,
      ...fields,
    },
  } as unknown as TextureRecord);

const STRINGS = /(?:L?"(?:[^"\\\n]|\\.)*" ?)+/g;

test('Direct3D is offered for the handles that it can open', () => {
  const labels = (handleType: string) => variantsOf({ handleType }).map(({ label }) => label);
  const vulkan = ['Vulkan, C++', 'Vulkan, C# (Silk.NET)'];
  expect(labels('D3D11_TEXTURE_KMT')).toEqual([
    ...vulkan,
    'Direct3D 11, C++',
    'Direct3D 11, C# (Silk.NET)',
  ]);
  expect(labels('OPAQUE_WIN32')).toEqual(vulkan);
});

test('an NT handle is closed after its import, and a KMT handle never', () => {
  for (const [handleType, closes] of [
    ['D3D11_TEXTURE', 1],
    ['D3D11_TEXTURE_KMT', 0],
  ] as const) {
    for (const { code } of variantsOf({ handleType, handle: 0x44n, pid: 7 })) {
      expect(code().split('CloseHandle(handle)').length - 1).toBe(closes);
    }
  }
});

test('a name changes nothing but one string, which spells it', () => {
  const skeletons = variantsOf({ name: 'plain' }).map(({ code }) => code().replace(STRINGS, '""'));
  const hostile = fc.constantFrom(
    '"',
    '\\',
    '\n',
    '*/',
    '??/',
    '{0}',
    '\u2028',
    '\u202e',
    '\ud800',
    'f',
  );
  const names = fc.string({ unit: fc.oneof(hostile, fc.string({ unit: 'binary', maxLength: 2 })) });
  const unescaped = (literal: string) =>
    literal
      .replace(/L?"((?:[^"\\]|\\.)*)" ?/g, '$1')
      .replace(/\\[xu](.{4})/g, (_, digits) => String.fromCharCode(parseInt(digits, 16)));
  const property = fc.property(names, (name) => {
    variantsOf({ name }).forEach(({ code }, i) => {
      expect(code()).toMatch(/^[ -~\n]+$/);
      expect(code().replace(STRINGS, '""')).toBe(skeletons[i]);
      expect(code().match(STRINGS)?.map(unescaped)).toContain(name);
    });
  });
  fc.assert(property, { seed: 11, numRuns: 100 });
});
