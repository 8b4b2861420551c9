import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lacksWine, ON_STAND_INS, windowsSession } from '../support/wine';

/** Rows that must be there, and pass, on any Windows that can share at all. */
const ROUTES = [
  'd3d11:0 to vulkan:0: D3D11_TEXTURE, B8G8R8A8_UNORM, optimal',
  'd3d11:0 to vulkan:0: D3D11_TEXTURE_KMT, R8G8B8A8_UNORM, optimal, keyed mutex',
  'd3d11:0 to vulkan:0: D3D11_TEXTURE, R8G8B8A8_UNORM, optimal, timeline D3D12_FENCE semaphore',
  'd3d11:0 to d3d11:0: D3D11_TEXTURE, R8G8B8A8_UNORM, optimal, rendered',
  'd3d9:0 to vulkan:0: D3D11_TEXTURE_KMT, B8G8R8X8_UNORM, optimal, rendered',
  'vulkan:0 to vulkan:0: OPAQUE_WIN32, R8G8B8A8_UNORM, optimal, timeline OPAQUE_WIN32 semaphore',
  'vulkan:0 to vulkan:0: OPAQUE_WIN32_KMT, R8G8B8A8_UNORM, optimal, dedicated',
  'vulkan:0 to vulkan:0: HOST_ALLOCATION, R8G8B8A8_UNORM, linear',
  'vulkan:0 to opengl:0: OPAQUE_WIN32, R8G8B8A8_UNORM, optimal, dedicated',
  'vulkan:0 to vulkan:0: OPAQUE_WIN32, R8G8B8A8_UNORM, optimal, three-dimensional',
  'vulkan:0 to vulkan:0: OPAQUE_WIN32, R8G8B8A8_UNORM, optimal, as a buffer',
  'WPF chain: d3d9:0 to d3d11:0 to vulkan:0, then resized',
  'WinUI chain: vulkan:0 to d3d11:0, then resized',
];
const ROUTES_OF_STAND_INS = [
  'd3d12:0 to vulkan:0: D3D12_RESOURCE, R8G8B8A8_UNORM, optimal, timeline D3D12_FENCE semaphore',
  'd3d12:0 to vulkan:0: D3D12_HEAP, R8G8B8A8_UNORM, optimal, at an offset',
  'd3d12:0 to d3d12:0: D3D12_RESOURCE, G8_B8R8_2PLANE_420_UNORM, optimal',
  'd3d11:0 to opengl:0: D3D11_TEXTURE, R8G8B8A8_UNORM, optimal, keyed mutex',
  'vulkan:0 to vulkan:0: OPAQUE_WIN32, R8G8B8A8_UNORM, optimal, binary OPAQUE_WIN32_KMT semaphore',
  ...['D3D12_RESOURCE', 'D3D12_HEAP'].flatMap((type) =>
    ['d3d12:0', 'vulkan:0'].flatMap((importer) =>
      ['three-dimensional', 'as a buffer'].map(
        (kind) => `d3d12:0 to ${importer}: ${type}, R8G8B8A8_UNORM, optimal, ${kind}`,
      ),
    ),
  ),
];
/** The stand-ins run no shader, and have no samples. */
const ROUTES_OF_DXVK = [
  'd3d11:0 to d3d11:0: D3D11_TEXTURE, R8G8B8A8_UNORM, optimal, multisampled',
  'd3d11:0 to vulkan:0: D3D11_TEXTURE_KMT, R8G8B8A8_UNORM, optimal, multisampled',
  'vulkan:0 to vulkan:0: OPAQUE_WIN32, R8G8B8A8_UNORM, optimal, multisampled',
];

describe.skipIf(lacksWine())('the command line on Windows', () => {
  test('the self-test passes on every route', { timeout: 600_000 }, async () => {
    const { status, stdout, stderr } = await windowsSession().runCli(['selftest', '--json']);
    expect(stdout, stderr).not.toBe('');
    const { rows } = JSON.parse(stdout);
    expect(rows.filter((row) => row.status === 'failed')).toEqual([]);
    const passed = rows.filter((row) => row.status === 'passed').map((row) => row.route);
    const expected = [...ROUTES, ...(ON_STAND_INS ? ROUTES_OF_STAND_INS : ROUTES_OF_DXVK)];
    expect(expected.filter((route) => !passed.includes(route))).toEqual([]);
    expect(status).toBe(0);
  });

  test('a renderer draws into an editor by its handle, and can be killed and restarted', async () => {
    const windows = windowsSession();
    const size = ['--size', '1280x720'];
    const create = ['create', '--api', 'd3d11', ...size, '--format', 'B8G8R8A8_UNORM'];
    const editor = windows.startCli(create);
    const { handle } = JSON.parse(await editor.printed());
    expect(await editor.printed(/0x[0-9a-f]{16}/, 'stderr')).toBe(handle);

    async function frame() {
      const args = ['read', handle, '--api', 'd3d11', '--out', 'frame.raw'];
      expect(await windows.runCli(args)).toMatchObject({ status: 0 });
      return readFileSync(join(windows.folder, 'frame.raw'));
    }
    let before: Buffer | undefined;
    for (let run = 0; run < 2; run++) {
      const renderer = windows.startCli(['render', handle, ...size, '--fps', '1']);
      await renderer.printed(/Drawing into/, 'stderr');
      await renderer.kill();
      const drawn = await frame();
      // The scene's background, as blue, green, red and alpha, and a model in front of it.
      expect([...drawn.subarray(0, 4)]).toEqual([28, 20, 18, 255]);
      expect(drawn.some((byte, i) => i % 4 < 3 && byte > 150)).toBe(true);
      expect(before?.equals(drawn)).not.toBe(true);
      before = drawn;
    }
  });

  test('create --spout serves a sender that read finds', async () => {
    const windows = windowsSession();
    const texels = Buffer.from(Array.from({ length: 8 * 4 * 4 }, (_, i) => i));
    writeFileSync(join(windows.folder, 'in.raw'), texels);
    const create = ['create', '--size', '8x4', '--from', 'in.raw', '--spout', 'From the CLI'];
    await windows.startCli(create).printed();
    const { stderr } = await windows.runCli(['read', 'spout:From the CLI', '--out', 'out.raw']);
    expect(stderr).toContain('read under its Spout mutex');
    expect(readFileSync(join(windows.folder, 'out.raw'))).toEqual(texels);
  });
});
