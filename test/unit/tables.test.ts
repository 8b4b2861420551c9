import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { modifierName } from '../../extension/core/drm-modifiers';
import { ALL_HANDLE_TYPES } from '../../extension/core/handle-types';
import { parseModifier } from '../../extension/core/input/values';
import * as enums from '../../extension/core/vulkan-enums';
import { lacks } from '../support/drivers';

const HEADER = '/usr/include/vulkan/vulkan_core.h';

describe.skipIf(lacks("Vulkan's header", existsSync(HEADER)))("against Vulkan's header", () => {
  const valueOf = (name: string) =>
    Number(new RegExp(` VK_${name}(?:_BIT)?(?:_EXT|_AMD)? = (\\d\\w*)`).exec(header)?.[1]);
  const header = existsSync(HEADER) ? readFileSync(HEADER, 'utf8') : '';

  test('handle types', () => {
    // Older headers lack Metal's.
    for (const { name, bit } of ALL_HANDLE_TYPES.filter(({ kind }) => kind !== 'metal')) {
      expect(bit, name).toBe(valueOf(`EXTERNAL_MEMORY_HANDLE_TYPE_${name}`));
    }
  });

  test.each([
    ['IMAGE_TILING', enums.TILINGS],
    ['IMAGE_USAGE', enums.USAGES],
    ['IMAGE_CREATE', enums.CREATE_FLAGS],
    ['IMAGE_LAYOUT', enums.LAYOUTS],
    ['MEMORY_PROPERTY', enums.MEMORY_PROPERTIES],
    ['MEMORY_HEAP', enums.HEAP_FLAGS],
    ['EXTERNAL_SEMAPHORE_HANDLE_TYPE', enums.SEMAPHORE_HANDLE_TYPES],
  ])('%s', (prefix, table) => {
    for (const [name, value] of Object.entries(table)) {
      expect(value, name).toBe(valueOf(`${prefix}_${name}`));
    }
  });
});

test.each([
  [0n, 'LINEAR'],
  [0x00ffffffffffffffn, 'INVALID'],
  [0x0100000000000009n, 'INTEL_4_TILED'],
  [0x0300000000606014n, 'NVIDIA_BLOCK_LINEAR_2D(h=4, k=6, g=2, s=1, c=0)'],
  [0x0200000000403b03n, 'AMD_GFX10_RBPLUS_64K_R_X_DCC'],
  [0x0700000000000006n, 'BROADCOM_UIF'],
  [0x7f00000000000001n, undefined],
])('the modifier %s is named %s', (modifier, name) => expect(modifierName(modifier)).toBe(name));

test("a modifier is read by the kernel's name", () => {
  expect(parseModifier('I915_FORMAT_MOD_Y_TILED')).toBe(0x0100000000000002n);
  expect(parseModifier('DRM_FORMAT_MOD_LINEAR')).toBe(0n);
});
