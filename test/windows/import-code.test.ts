import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseDescriptor } from '../../extension/core/input/descriptor';
import type { TextureRecord } from '../../extension/core/session';
import { importCodeVariants } from '../../extension/core/snippets';
import { ROOT } from '../support/paths';
import { run } from '../support/programs';
import { lacksWine, ON_STAND_INS, windowsFixture, windowsSession } from '../support/wine';
import { DXGI, MISC, PEER_TEXELS } from '../support/wine/inside';

type Windows = ReturnType<typeof windowsSession>;

const VULKAN = 'Vulkan, C++';
const DIRECT3D = 'Direct3D 11, C++';

async function recordOf(windows: Windows, source: string) {
  const { stdout, stderr } = await windows.runCli(['inspect', source, '--json']);
  expect(stdout, stderr).not.toBe('');
  const { descriptor, device } = JSON.parse(stdout);
  const parsed = parseDescriptor(JSON.stringify(descriptor));
  return { descriptor: { mips: 1, layers: 1, ...parsed }, device } as TextureRecord;
}

/** Compiles and runs one variant of Copy Import Code, and expects it to read the peer's texels. */
async function expectToRead(windows: Windows, record: TextureRecord, label: string) {
  const cwd = windows.folder;
  const code =
    importCodeVariants(record)
      .find((variant) => variant.label === label)
      ?.code() ?? '';
  writeFileSync(join(cwd, 'import.cpp'), code);
  const functions = new Set(code.match(/\bvk[A-Z]\w+(?=\()/g));
  writeFileSync(
    join(cwd, 'vulkan.def'),
    ['LIBRARY vulkan-1.dll', 'EXPORTS', ...functions].join('\n'),
  );
  const build = async (tool: string, args: string[]) =>
    expect(await run(`x86_64-w64-mingw32-${tool}`, args, { cwd })).toMatchObject({
      status: 0,
      stderr: '',
    });
  await build('dlltool', ['-d', 'vulkan.def', '-l', 'vulkan.a']);
  await build('g++-posix', [
    ...[
      '-std=c++17',
      '-Wall',
      '-Werror',
      '-DWIN32_LEAN_AND_MEAN',
      '-static',
      'import.cpp',
      '-o',
      'import.exe',
    ],
    `-I${join(ROOT, 'native', 'include')}`,
    `-I${join(ROOT, 'build', 'win32-x64', 'portable-headers')}`,
    ...['vulkan.a', '-ld3d11', '-ldxgi'],
  ]);
  expect(await windows.run('./import.exe', [`${label}.raw`])).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(readFileSync(join(cwd, `${label}.raw`)).equals(PEER_TEXELS)).toBe(true);
}

const startPeer = (windows: Windows, ...args: string[]) =>
  windows.start(windowsFixture('peer.exe'), ['export', DXGI.BGRA, ...args]).printed();

describe.skipIf(lacksWine())('the C++ of Copy Import Code reads', () => {
  test('a KMT handle', async () => {
    const windows = windowsSession();
    const record = await recordOf(windows, await startPeer(windows, MISC.KMT));
    for (const label of [VULKAN, DIRECT3D]) await expectToRead(windows, record, label);
  });

  test('an NT handle under its keyed mutex, and leaves the key', async () => {
    const windows = windowsSession();
    const record = await recordOf(windows, await startPeer(windows, MISC.NT_KEYED, 'key', '9'));
    const seen = {
      ...record,
      mutex: { kind: 'native', state: 'free', key: 9n, since: 0 },
    } as const;
    // Wine 11.10 fails every submit with a keyed mutex in its chain.
    for (const label of [DIRECT3D, ON_STAND_INS ? VULKAN : DIRECT3D])
      await expectToRead(windows, seen, label);
  });

  test('a handle whose name is full of C++', async () => {
    const windows = windowsSession();
    const name = 'a"); exit(7); /* ??/ %s 1f';
    await startPeer(windows, MISC.NT, 'name', name);
    const record = await recordOf(windows, JSON.stringify({ name }));
    // DXVK lacks OpenSharedResourceByName.
    for (const label of ON_STAND_INS ? [VULKAN, DIRECT3D] : [VULKAN])
      await expectToRead(windows, record, label);
  });

  test.each(['OPAQUE_WIN32', 'HOST_ALLOCATION'])('%s under a software mutex', async (type) => {
    const windows = windowsSession();
    writeFileSync(join(windows.folder, 'in.raw'), PEER_TEXELS);
    const flags = ['--size', '64x48', '--from', 'in.raw', '--handle-type', type, '--keyed-mutex'];
    const descriptor = parseDescriptor(await windows.startCli(['create', ...flags]).printed());
    const device = { luid: descriptor.luid };
    await expectToRead(
      windows,
      { descriptor: { mips: 1, layers: 1, ...descriptor }, device } as TextureRecord,
      VULKAN,
    );
  });
});
