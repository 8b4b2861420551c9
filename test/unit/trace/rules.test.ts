import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { RULES } from '../../../extension/core/rules/finding';
import { recordFindings } from '../../../extension/core/rules/record-rules';
import type { TextureRecord } from '../../../extension/core/session';
import {
  DEBUGGER_TYPES,
  handleInValue,
  launchesHere,
  withVariables,
} from '../../../extension/core/trace/debug-launch';
import { ROOT } from '../../support/paths';

const read = (file: string) => readFileSync(join(ROOT, file), 'utf8');

test('every rule has a section in the docs', () => {
  expect(read('docs/rules.md').match(/(?<=^## )[a-z-]+$/gm)).toEqual(Object.keys(RULES));
});

describe('a texture that was imported by hand', () => {
  const ACTUAL = { handleType: 'D3D11_TEXTURE', width: 250, height: 250, format: 'B8G8R8A8_UNORM' };

  function judge(declared: object, queried: object = ACTUAL, more: object = {}) {
    const record = {
      origin: 'imported',
      device: { api: 'vulkan' },
      memory: {},
      declared,
      descriptor: { ...ACTUAL, ...declared, ...queried },
      sources: Object.fromEntries(Object.keys(queried).map((field) => [field, 'queried'])),
      ...more,
    } as TextureRecord;
    return recordFindings(record, 10_000).map(({ rule, expected, actual }) => [
      rule,
      expected,
      actual,
    ]);
  }

  test('has no finding where it agrees with the driver, or where nothing could be queried', () => {
    expect(judge(ACTUAL)).toEqual([]);
    expect(judge({ format: 'R8G8B8A8_UNORM' }, {})).toEqual([]);
  });

  test('sets what was declared against what was queried', () => {
    expect(
      judge({ format: 'R8G8B8A8_SRGB', width: 240, height: 250, handleType: 'D3D11_TEXTURE_KMT' }),
    ).toEqual([
      ['handle-type-mismatch', 'D3D11_TEXTURE', 'D3D11_TEXTURE_KMT'],
      ['format-mismatch', 'B8G8R8A8_UNORM', 'R8G8B8A8_SRGB'],
      ['srgb-mismatch', 'B8G8R8A8_UNORM', 'R8G8B8A8_SRGB'],
      ['extent-mismatch', '250x250', '240x250'],
    ]);
    expect(
      judge({ dedicated: false, memoryTypeIndex: 0 }, ACTUAL, {
        memory: { allowedTypeBits: 0b110 },
      }),
    ).toEqual([
      ['memory-type-mismatch', '1 or 2', '0'],
      ['dedicated-required', 'dedicated', 'not dedicated'],
    ]);
  });

  test.each([
    [0x2, undefined],
    [0x100, undefined],
    [0x900, undefined],
    [0x802, undefined],
    [0x800, 'SHARED_NTHANDLE alone'],
    [0x102, 'SHARED with SHARED_KEYEDMUTEX'],
  ])('with misc flags %i', (miscFlags, wrong) => {
    expect(judge({ miscFlags }).map(([, , actual]) => actual)).toEqual(wrong ? [wrong] : []);
  });

  test.each([
    ['free', 1n, 0, []],
    ['free', 1n, 2n, ['keyed-mutex-deadlock']],
    ['free', 2n, 2n, []],
    ['held', 1n, 1n, ['keyed-mutex-deadlock']],
    ['abandoned', 1n, 0, ['keyed-mutex-deadlock']],
  ])('whose mutex is %s with key %s and awaited with %s', (state, key, awaited, rules) => {
    const waiters = awaited ? [{ pid: 2, key: awaited, since: 0 }] : [];
    const mutex = { kind: 'software', state, key, since: 0, waiters };
    expect(judge({}, {}, { mutex }).map(([rule]) => rule)).toEqual(rules);
  });
});

describe('a debugger', () => {
  const add = (own) => ({ LD_PRELOAD: `${own.LD_PRELOAD}:t.so` });

  test.each([
    [
      'cppdbg',
      { environment: [{ name: 'LD_PRELOAD', value: 'a.so' }] },
      { environment: [{ name: 'LD_PRELOAD', value: 'a.so:t.so' }] },
    ],
    ['cppvsdbg', {}, { environment: [{ name: 'LD_PRELOAD', value: 'undefined:t.so' }] }],
    ['lldb', { env: { LD_PRELOAD: 'a.so' } }, { env: { LD_PRELOAD: 'a.so:t.so' } }],
    ['lldb-dap', { env: ['A=b=c', 'LD_PRELOAD=a.so'] }, { env: ['A=b=c', 'LD_PRELOAD=a.so:t.so'] }],
    ['coreclr', { env: { LD_PRELOAD: 'a.so' } }, { env: { LD_PRELOAD: 'a.so:t.so' } }],
    [
      'node',
      { env: { GONE: null, LD_PRELOAD: 'a.so' } },
      { env: { GONE: null, LD_PRELOAD: 'a.so:t.so' } },
    ],
  ] as const)("of type %s keeps the launch's own variables", (type, launch, traced) => {
    expect(withVariables(type, { program: 'p', ...launch }, add)).toEqual({
      program: 'p',
      ...traced,
    });
  });

  test('of each type activates the extension', () => {
    const events = DEBUGGER_TYPES.map((type) => `onDebugResolve:${type}`);
    expect(JSON.parse(read('package.json')).activationEvents).toEqual(
      expect.arrayContaining(events),
    );
  });

  test('that attaches, or launches elsewhere, is left alone', () => {
    const launches = [
      { request: 'launch' },
      { request: 'attach' },
      { request: 'launch', pipeTransport: {} },
    ];
    expect(launches.map(launchesHere)).toEqual([true, false, false]);
  });

  test.each([
    ['7', 7n],
    ['7n', 7n],
    ['(HANDLE) 0x218', 0x218n],
    ['0x0000000000000218 {unused=??? }', 0x218n],
    ['{0x00000000c0001942}', 0xc0001942n],
    ['{fd:9}', 9n],
  ])('prints %s', (text, handle) => expect(handleInValue(text)).toBe(handle));

  test.each(['1.5', '<optimized out>', '"7"'])('prints %s, which is no handle', (text) => {
    expect(() => handleInValue(text)).toThrow('is not a handle');
  });
});
