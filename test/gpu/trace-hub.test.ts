/** What the hub makes of real programs: identities, timelines, previews and its own references. */
import { cpSync, fstatSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { marker } from '../../extension/core/marker';
import { nativeDirectory } from '../../extension/engine/addon/addon';
import { traceEnvironment } from '../../extension/engine/trace/environment';
import type { TraceHub } from '../../extension/engine/trace/hub';
import { findProgram } from '../../scripts/lib/run.mjs';
import { lacks, lacksDrivers } from '../support/drivers';
import { expectSameBytes, failure, standInEnv, useDrivers } from '../support/engine';
import { DIST, eventually, fixture, run, temporaryFolder } from '../support/programs';
import {
  ALL_PIXELS_ARRIVED,
  faults,
  newHub,
  openFds,
  leftBehind,
  SHARE,
  shared,
  withOneInode,
  words,
} from '../support/trace';
import { sharedPattern } from '../support/trace/pattern';

const skip = lacksDrivers();
useDrivers();

/** Counts this process's fds of a traced texture's memory, from now on. */
function referencesTo(hub: TraceHub, textureId: string) {
  const { ino } = fstatSync(Number(hub.descriptorOf(textureId).handle));
  return () =>
    openFds().filter(({ name, inode }) => name.includes('memfd:') && inode === ino).length;
}

async function paused(options: string, env?: NodeJS.ProcessEnv) {
  const hub = newHub();
  const program = hub.launch(SHARE, words(options), env);
  await program.printed(/paused/);
  hub.flush();
  return { hub, program, texture: hub.report().textures[0] };
}

describe.skipIf(skip)('identity', () => {
  test('payloads that share one inode are still told apart', async () => {
    const { report } = await shared('rounds=3 importer.format=44', withOneInode());
    expect(report.textures.map(({ identity, sides }) => [identity, sides.length])).toEqual(
      Array(3).fill(['kernel object', 2]),
    );
    expect(faults(report)).toMatchObject([{ rule: 'format-mismatch', count: 3 }]);
  });

  test('an importer whose exporter was not traced is compared with nothing', async () => {
    const hub = newHub();
    const env = hub.environment();
    const script = join(temporaryFolder(), 'traced');
    const settings = Object.entries(env).map(([name, value]) => `${name}='${value}'`);
    writeFileSync(script, `#!/bin/sh\n${settings.join(' ')} exec '${SHARE}' "$@"\n`, {
      mode: 0o700,
    });
    await run(SHARE, [`program=${script}`, 'importer.format=44']);
    const report = await hub.settled();
    expect(report.findings).toEqual([]);
    expect(report.textures).toMatchObject([{ sides: [{ role: 'importer' }] }]);
  });

  test('a texture that Texscope created is the exporter of a traced import', async () => {
    const hub = newHub();
    const shape = { width: 64, height: 32, format: 'R8G8B8A8_UNORM' } as const;
    await hub.engine.create({
      ...shape,
      name: 'mine',
      pixels: marker(shape, 1),
      keyedMutex: false,
    });
    await eventually(() => expect(hub.descriptorOf('1').width).toBe(64));
    expect(hub.report().textures).toEqual([]);
    await hub.launch(fixture('consumer'), ['mine', join(temporaryFolder(), 'out.raw')]).ended;
    const report = await hub.settled();
    expect(report.textures).toMatchObject([
      { name: 'mine', sides: [{ process: 'Texscope' }, { process: 'consumer' }] },
    ]);
    expect(report.findings).toEqual([]);
  });
});

describe.skipIf(skip)('the record', () => {
  test('has each side, its name, and a timeline with threads, semaphores and keys', async () => {
    const { hub } = await shared(
      'device=Swift semaphore=1 mutex=m name=scene to=6 importer.usage=3',
    );
    const { textures, processes } = await hub.fullReport();
    const [{ name, sides, differing, timeline, semaphores, mutex }] = textures;
    const [exporter, importer] = sides.map(({ pid }) => pid);
    const of = (pid: number) =>
      timeline.filter((it) => it.pid === pid && it.kind !== 'submit').map(({ text }) => text);
    expect({ name, differing, mutex }).toEqual({
      name: 'scene',
      differing: ['usage'],
      mutex: 'software, released with key 0',
    });
    expect(of(exporter).slice(4, -1)).toEqual([
      'Waits for the mutex with key 0',
      'Acquires the mutex with key 0',
      'Barrier: UNDEFINED → GENERAL',
      'Writes',
      'Releases in GENERAL',
      'Signals a shared semaphore',
      'Sees the work finish',
      'Releases the mutex with key 1',
    ]);
    expect(of(importer).slice(3, -1)).toEqual([
      'Waits for the mutex with key 1',
      'Acquires the mutex with key 1',
      'Waits for a shared semaphore',
      'Acquires: GENERAL → TRANSFER_SRC_OPTIMAL',
      'Reads',
      'Releases: TRANSFER_SRC_OPTIMAL → GENERAL',
      'Sees the work finish',
      'Releases the mutex with key 0',
    ]);
    expect(timeline.every(({ pid, thread }) => pid === thread)).toBe(true);
    expect(timeline.find(({ kind }) => kind === 'mutex-release')?.site?.file).toMatch(
      /share\.cpp$/,
    );
    expect(semaphores).toEqual([
      expect.stringMatching(
        `^binary, OPAQUE_FD; exported by .*${exporter}.*imported by .*${importer}`,
      ),
    ]);
    expect(processes.find(({ pid }) => pid === importer)?.parent).toBe(exporter);
  });

  test('keeps a hostile name as one line of text', async () => {
    const hub = newHub();
    await hub.launch(SHARE, ['name="\\\n\u001b[31m$(x)\u202e']).ended;
    expect((await hub.settled()).textures[0].name).toBe('"\\\ufffd\ufffd[31m$(x)\ufffd');
  });

  test('of an earlier run goes when the next one starts', async () => {
    const { hub } = await shared('importer.format=44');
    hub.clearAtNextProcess();
    expect(hub.report().findings).toHaveLength(1);
    await hub.launch(SHARE, []).ended;
    expect(await hub.settled()).toMatchObject({
      findings: [],
      textures: [{}],
      processes: [{}, {}],
    });
  });
});

describe.skipIf(skip)('a preview', () => {
  test.each([
    ['an opaque fd at an offset', 'offset=131072', undefined],
    ['fds that share one inode', '', withOneInode],
    ['host memory', 'type=0x80 tiling=1', undefined],
  ])('of %s needs no descriptor, and ends with the memory', async (_, options, env) => {
    const { hub, program, texture } = await paused(`${options} pause=imported,freed`, env?.());
    const references = referencesTo(hub, texture.id);
    const imported = await hub.engine.import(hub.descriptorOf(texture.id), { source: 'traced' });
    expectSameBytes((await imported.read()).data, sharedPattern(0));
    await imported.release();
    expect(references()).toBe(1);

    program.child.stdin!.write('\n');
    await program.printed(/paused freed/);
    await eventually(() => expect(references()).toBe(0));
    expect(() => hub.descriptorOf(texture.id)).toThrow(
      expect.objectContaining(failure('released', 'freed')),
    );
  });

  test('does not wait for a program that is stopped with the mutex held', async () => {
    const { hub, program, texture } = await paused('mutex=m pause=filled');
    program.child.kill('SIGSTOP');
    const frame = await (await hub.engine.import(hub.descriptorOf(texture.id))).read();
    expect(frame.synchronisation).toEqual({
      by: 'nothing',
      reason: expect.stringContaining(`held by trace_share (pid ${program.pid})`),
    });
    expectSameBytes(frame.data, sharedPattern(0));
  });

  test('of a dma-buf carries its modifier and planes', async () => {
    const options = 'device=Swift type=0x200 modifier=0x0100000000000001 memoryType=1 pause=filled';
    const { hub, texture } = await paused(options, standInEnv());
    expect(texture.sides[0].values.tiling).toContain('INTEL_X_TILED');
    expect(hub.descriptorOf(texture.id)).toMatchObject({
      handleType: 'DMA_BUF',
      modifier: 0x0100000000000001n,
      planes: [{ offset: 0, rowPitch: 1024 }],
    });
  });
});

describe.skipIf(skip)('the hub', () => {
  test('leaves no fd and no file, even while the program runs on', async () => {
    const { hub, program, texture } = await paused('pause=imported');
    const references = referencesTo(hub, texture.id);
    const named = (pattern: RegExp) => openFds().filter(({ name }) => pattern.test(name)).length;
    const sockets = named(/^socket:/);
    hub.close();
    expect([references(), named(/\.ring/), named(/^socket:/)]).toEqual([0, 0, sockets - 1]);
    expect(leftBehind()).toEqual([]);
    program.child.stdin!.end();
    expect(await program.ended).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(ALL_PIXELS_ARRIVED),
    });
  });

  test.each([
    ['its own', 'run'],
    ['its own and the runtime directory', 'run time'],
  ])('works with spaces in %s path', async (_, runtime) => {
    const folder = temporaryFolder();
    process.env.TEXSCOPE_RUNTIME_DIR = join(folder, runtime);
    const hub = newHub();
    const places = {
      folder: hub.folder,
      runtimeDirectory: join(folder, runtime),
      nativeDirectory: join(folder, 'my (files)'),
    };
    cpSync(nativeDirectory(DIST), places.nativeDirectory, { recursive: true });
    const { stderr } = await run(SHARE, ['closeFd=1'], {
      env: traceEnvironment(places, process.env),
    });
    expect(stderr).not.toContain('ld.so');
    expect(faults(await hub.settled())).toMatchObject([{ rule: 'closed-after-import' }]);
  });

  const noOtherUser = lacks('root and setpriv', process.getuid?.() === 0 && findProgram('setpriv'));
  test.skipIf(noOtherUser)('cannot be reached by another user', async () => {
    const hub = newHub();
    expect(statSync(hub.folder).mode & 0o077).toBe(0);
    const attempt = `
      const fs = require('fs'), folder = process.argv[1];
      for (const act of [() => fs.readdirSync(folder), () => fs.writeFileSync(folder + '/1.ring', '')])
        try { act(); } catch ({ code }) { console.log(code); }
      require('net').connect(folder + '/hub').on('error', ({ code }) => console.log(code));`;
    const stranger = ['--reuid=65534', '--regid=65534', '--clear-groups', process.execPath];
    const { stdout } = await run('setpriv', [...stranger, '-e', attempt, hub.folder], { cwd: '/' });
    expect(stdout).toBe('EACCES\nEACCES\nEACCES\n');
  });
});
