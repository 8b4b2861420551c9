import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { marker } from '../../extension/core/marker';
import { DEVICE, lacksDrivers } from '../support/drivers';
import { expectSameBytes, runtimeFiles, served, useDrivers } from '../support/engine';
import { eventually, runCli, startCli, temporaryFolder } from '../support/programs';

const SHAPE = { width: 251, height: 131, format: 'B8G8R8A8_UNORM' } as const;
const TEXELS = marker(SHAPE, 7);
const IMAGE = ['--size', '251x131', '--format', 'DXGI_FORMAT_B8G8R8A8_UNORM'];

function serveMarker(...flags: string[]) {
  const from = join(temporaryFolder(), 'in.raw');
  writeFileSync(from, TEXELS);
  return served([...IMAGE, '--device', DEVICE.lavapipe, '--from', from, ...flags]);
}

async function read(source: string, ...flags: string[]) {
  const out = join(temporaryFolder(), 'out.raw');
  const { status, stdout, stderr } = await runCli(['read', source, '--out', out, ...flags]);
  expect({ status, stdout }, stderr).toEqual({ status: 0, stdout: '' });
  return readFileSync(out);
}

describe.skipIf(lacksDrivers())('the command line', () => {
  useDrivers();

  test('devices lists both drivers, their memory and what they share', async () => {
    const { devices } = JSON.parse((await runCli(['devices', '--json'])).stdout);
    for (const name of Object.values(DEVICE)) {
      expect(devices.find((d) => d.api === 'vulkan' && d.name.includes(name))).toMatchObject({
        deviceUuid: expect.stringMatching(/^[\da-f]{32}$/),
        memoryTypes: [{ index: 0, heap: 0, flags: expect.arrayContaining(['DEVICE_LOCAL']) }],
        memoryHeaps: [{ index: 0, size: expect.any(Number) }],
        capabilities: expect.arrayContaining([
          expect.objectContaining({ handleType: 'OPAQUE_FD', exportable: true, importable: true }),
        ]),
      });
    }
    expect((await runCli(['devices'])).stdout).toMatch(/OPAQUE_FD +\d+ formats/);
  });

  test('create prints a version 1 descriptor, and leaves nothing when interrupted', async () => {
    const exporter = await serveMarker('--dedicated');
    expect(exporter.json).toMatchObject({
      version: 1,
      handleType: 'OPAQUE_FD',
      pid: exporter.pid,
      ...SHAPE,
      tiling: 'OPTIMAL',
      layout: 'GENERAL',
      offset: '0',
      memoryTypeIndex: 0,
      dedicated: true,
      handle: expect.stringMatching(/^\d+$/),
      allocationSize: expect.stringMatching(/^\d+$/),
    });
    expect(await exporter.stop('SIGINT')).toMatchObject({
      status: 0,
      stdout: `${exporter.line}\n`,
    });
    expect(runtimeFiles()).toEqual([]);
  });

  test('read takes a file, a name or a bare handle, in Vulkan or OpenGL', async () => {
    const { file, json } = await serveMarker('--name', 'scene');
    expectSameBytes(await read(file), TEXELS);
    expectSameBytes(await read(file, '--api', 'opengl'), TEXELS);
    expectSameBytes(await read('scene'), TEXELS);
    expectSameBytes(await read(json.handle, '--pid', `${json.pid}`, ...IMAGE), TEXELS);
  });

  test('read takes standard input that stays open, as from create', async () => {
    const { line } = await serveMarker();
    const out = join(temporaryFolder(), 'out.raw');
    const reader = startCli(['read', '-', '--out', out]);
    reader.child.stdin?.write(`${line}\n`);
    expect((await reader.ended).stderr).toContain('read without synchronisation');
    expectSameBytes(readFileSync(out), TEXELS);
  });

  test('inspect gives each fact its source', async () => {
    const { file, json } = await serveMarker('--keyed-mutex');
    const { status, stdout } = await runCli(['inspect', file, '--json']);
    expect(JSON.parse(stdout)).toMatchObject({
      descriptor: SHAPE,
      sources: { width: 'declared', pid: 'queried', mips: 'assumed' },
      mutex: { kind: 'software', state: 'free', key: '0' },
      exporter: { pid: json.pid, alive: true },
    });
    expect(status).toBe(0);
    const bare = await runCli([
      'inspect',
      json.handle,
      '--pid',
      `${json.pid}`,
      '--size',
      '251x131',
    ]);
    expect(bare.stdout).toMatch(/Format +R8G8B8A8_UNORM +\[assumed\]/);
  });

  test.each(['vulkan', 'opengl'])('render animates it from %s until interrupted', async (api) => {
    const { file } = await serveMarker('--keyed-mutex');
    const renderer = startCli(['render', file, '--api', api]);
    await renderer.printed(/Drawing/, 'stderr');
    const first = await read(file);
    expect([...first.subarray(0, 4)]).toEqual([28, 20, 18, 255]);
    await eventually(async () => expect((await read(file)).equals(first)).toBe(false));
    expect((await renderer.stop('SIGINT')).status).toBe(0);
  });

  test.each([
    [['create', '--size', '0x5'], /not a size.*1280x720/],
    [['create', '--format', '87'], /ambiguous/],
    [['create', '--api', 'd3d11', '--format', '87'], /B8G8R8A8_UNORM.*needs Windows/],
    [['create', '--api', 'metal'], /Metal needs macOS/],
    [['create', '--handle-type', 'MTLHEAP'], /Metal needs macOS/],
    [['create', '--api', 'opengl'], /cannot export.*Create the texture with Vulkan/],
    [['read', 'missing.json', '--out', 'x.png'], /Cannot read missing.json.*Check the path/],
    [['read', '7', '--size', '8x8', '--out', 'x.png'], /Give both the pid and the handle/],
    [['inspect', '{"ioSurfaceId": 5}'], /Metal needs macOS/],
    [['frobnicate'], /unknown command/],
  ])('%j ends with status 2 and says why', async (args, message) => {
    const ending = await runCli(args);
    expect(ending).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
  });

  test('with no driver it says what to install', async () => {
    const env = { VK_ICD_FILENAMES: '/none.json', VK_DRIVER_FILES: '/none.json' };
    const { status, stderr } = await runCli(['create'], { env });
    expect(stderr).toMatch(/no Vulkan driver.*mesa-vulkan-drivers/);
    expect(status).toBe(2);
  });
});
