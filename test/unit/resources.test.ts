import { expect, test } from 'vitest';
import { bufferView, missingBytes, offsetInBuffer } from '../../extension/core/buffer-view';
import { descriptorFromFields } from '../../extension/core/input/descriptor';
import { resourceFindings } from '../../extension/core/direct3d';
import { drawingObstacle } from '../../extension/core/drawable';
import { isRoundedDepth, marker } from '../../extension/core/marker';
import { interpret } from '../../extension/core/preview/layout';
import { checkHonourable, checkPossible } from '../../extension/core/resource-checks';
import { recording } from './trace/recording';

test.each([
  [{ samples: 'VK_SAMPLE_COUNT_4_BIT' }, { samples: 4 }],
  [{ SampleDesc: { Count: 8, Quality: 0 } }, { samples: 8 }],
  [
    { mipLevels: 3, ArraySize: 2 },
    { mips: 3, layers: 2 },
  ],
  [{ mips: 2, mipLevels: 3 }, { mips: 2 }],
  [{ stride: 512 }, { planes: [{ offset: 0, rowPitch: 512 }] }],
  [{ imageType: 'VK_IMAGE_TYPE_3D', depth: 4 }, { depth: 4 }],
  [{ imageType: 1, stride: 'unknown', colour: 'red' }, {}],
])('%j is read as %j', (fields, expected) => {
  expect(descriptorFromFields(fields)).toEqual(expected);
});

test.each([
  [{ imageType: '1D' }, '"imageType"'],
  [{ imageType: 2 }, '"imageType"'],
  [{ planes: [7, 8].map((fd) => ({ fd, offset: 0, rowPitch: 64 })) }, '"planeMemory"'],
  [{ samples: 3 }, '"samples": 3'],
  [{ samples: 4, mips: 2 }, '"samples": 4 and "mips": 2'],
  [{ depth: 4, layers: 2 }, '"depth": 4 and "layers": 2'],
  [{ bufferSize: 64, samples: 4 }, '"bufferSize" and "samples": 4'],
  [{ flags: 'DISJOINT', format: 'R8_UNORM' }, 'DISJOINT and the format R8_UNORM'],
  [{ planeMemory: [{ handle: 7 }] }, 'needs the flag DISJOINT'],
  [{ flags: 'CUBE_COMPATIBLE', size: '8x4' }, 'is square'],
])('%j is refused by name', (fields, words) => {
  expect(() => checkPossible(descriptorFromFields(fields))).toThrow(words);
});

test('an API or a handle type that cannot hold a resource says which field is the cause', () => {
  expect(() => checkHonourable({ depth: 2 }, { api: 'd3d11' })).toThrow('"depth" in Direct3D 11');
  expect(() =>
    checkHonourable({ bufferSize: 4, handleType: 'D3D11_TEXTURE' }, { api: 'vulkan' }),
  ).toThrow('"bufferSize" with the handle type D3D11_TEXTURE');
});

test('a multisampled Direct3D texture is what Direct3D says, whatever was declared', () => {
  const resource = { kind: 'd3d12-resource', dxgiFormat: 28, depth: 1, samples: 4 };
  const { queried, notes } = resourceFindings(resource, { samples: 2 }, false);
  expect(notes).toEqual([expect.stringContaining('given as 2, but Direct3D says 4')]);
  expect(() => checkHonourable(queried, { api: 'vulkan' })).not.toThrow();
  expect(() => checkHonourable(queried, { api: 'd3d12' })).toThrow('Use Vulkan or Direct3D 11');
});

test.each([
  [{ format: 'R32_UINT' }, 'integers'],
  [{ format: 'BC7_UNORM_BLOCK' }, 'compressed'],
  [{ bufferSize: 4 }, 'buffer'],
  [{ depth: 2 }, 'three-dimensional'],
  [{ format: 'D32_SFLOAT' }, 'lacks DEPTH_STENCIL_ATTACHMENT'],
])('the renderer says why it cannot draw into %j', (fields, words) => {
  const target = { format: 'R8G8B8A8_UNORM', usage: ['COLOR_ATTACHMENT'] };
  expect(drawingObstacle(target)).toBeUndefined();
  expect(drawingObstacle({ ...target, ...fields }).problem).toContain(words);
});

test('depths that are only rounded are told from any other difference', () => {
  const shape = { width: 4, height: 4, format: 'D24_UNORM_S8_UINT' } as const;
  const written = marker(shape, 1);
  const withFlipped = (at: number, bits: number) =>
    isRoundedDepth(written, {
      ...shape,
      data: written.map((byte, i) => (i === at ? byte ^ bits : byte)),
    });
  expect(withFlipped(4, 1)).toBe(true);
  expect([
    withFlipped(4, 0),
    withFlipped(4, 4),
    withFlipped(5, 1),
    withFlipped(64, 1),
  ]).not.toContain(true);
});

test.each([1, 255, 256, 257, 1_000_003, 2 ** 29])('a view shows all of %i bytes', (bufferSize) => {
  const view = bufferView({ bufferSize })!;
  expect(view.width * view.height - missingBytes({ ...view, bufferSize })).toBe(bufferSize);
  expect(Math.max(view.width, view.height)).toBeLessThanOrEqual(32_768);
});

test("a texel's offset follows the buffer's rows, however they are read", () => {
  const view = { width: 4, height: 3, format: 'R32_SFLOAT' } as const;
  const at = (reinterpretation, x, y) =>
    offsetInBuffer(view, { offset: 100, rowPitch: 64 }, interpret(view, reinterpretation).layout, {
      x,
      y,
    });
  expect(at({}, 3, 2)).toBe(100 + 2 * 64 + 12);
  expect(at({ format: 'R16_UINT', width: 3 }, 0, 3)).toBe(100 + 64 + 2);
});

test('a view with a row outside its buffer is refused', () => {
  const view = { width: 4, height: 3, format: 'R32_SFLOAT', bufferSize: 32 } as const;
  expect(() => missingBytes(view)).toThrow('needs 48 bytes, but the buffer has 32');
});

test('the preview of a traced resource is told what kind it is', () => {
  const { program, model, report } = recording();
  const app = program('app', 1);
  app.image(app.exports('inode:1'), { samples: 4 });
  app.image(app.exports('inode:2'), { depth: 8 });
  app.buffer(app.exports('inode:3'), 4096);
  const descriptors = report().textures.map(({ id }) => model.preview(id).descriptor);
  expect(descriptors).toMatchObject([{ samples: 4 }, { depth: 8 }, { bufferSize: 4096 }]);
  descriptors.forEach(checkPossible);
});
