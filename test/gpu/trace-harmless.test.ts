/** A traced program behaves as it does bare, whatever becomes of the hub. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LAYER_NAME } from '../../extension/engine/trace/environment';
import { findProgram } from '../../scripts/lib/run.mjs';
import { driverEnv, lacks, lacksDrivers } from '../support/drivers';
import { useDrivers } from '../support/engine';
import {
  CLI,
  eventually,
  fixture,
  run,
  start,
  startCli,
  temporaryFolder,
} from '../support/programs';
import {
  display,
  faults,
  newHub,
  leftBehind,
  SHARE,
  shared,
  sourceLine,
  SUBMITS,
  traced,
  words,
} from '../support/trace';

const skip = lacksDrivers();
useDrivers();

const VALIDATION = 'VK_LAYER_KHRONOS_validation';
const outcome = ({ status, signal, stdout, stderr }) => ({ status, signal, stdout, stderr });
const bare = async (options: string, env = {}) =>
  outcome(await run(SHARE, words(options), { env }));

describe.skipIf(skip)('the same pixels, results and exit', () => {
  test.each([
    'status=7 mutex=m',
    'importer.api=egl exporter.device=Swift',
    'importer.api=egl direct=1',
    'importer.api=egl direct=1 layers=2',
    'exporter.device=Swift',
    'exporter.offset=131072',
  ])('with the hub: %s', async (options) =>
    expect(outcome(await shared(options))).toEqual(await bare(options)),
  );

  test('with one event for a read that secondary command buffers repeat', async () => {
    const { report } = await traced(SUBMITS, words('width=4 height=4 count=1 reads=10000'));
    const { textures, lostEvents } = report;
    expect(lostEvents).toBe(0);
    expect(textures[0].timeline.filter(({ kind }) => kind === 'read')).toHaveLength(1);
  });

  test('with no hub', async () => {
    const hub = newHub();
    const env = hub.environment();
    hub.close();
    expect(await bare('importer.api=egl mutex=m', env)).toEqual(
      await bare('importer.api=egl mutex=m'),
    );
    expect(leftBehind()).toEqual([]);
  });

  test('with no open fd that the bare program lacks', async () => {
    const fdsOf = async (env: object) => {
      const program = start(SHARE, ['pause=filled'], { env: { ...env } });
      await program.printed(/paused/);
      return readdirSync(`/proc/${program.pid}/fd`);
    };
    expect(await fdsOf(newHub().environment())).toEqual(await fdsOf({}));
  });

  test.each([
    ['above', `${VALIDATION}:${LAYER_NAME}`],
    ['below', `${LAYER_NAME}:${VALIDATION}`],
  ])('with the validation layer %s', async (_, order) => {
    const options = 'importer.format=44 name=scene';
    const hub = newHub();
    // Some loaders take the order from the list, and others from the path.
    const own = hub.environment().VK_ADD_LAYER_PATH;
    const folders = order
      .split(':')
      .map((name) => (name === LAYER_NAME ? own : '/usr/share/vulkan/explicit_layer.d'));
    const env = { VK_INSTANCE_LAYERS: order, VK_LAYER_PATH: folders.join(':') };
    const { stderr } = await run(SUBMITS, ['count=0'], {
      env: { ...env, VK_LOADER_DEBUG: 'layer' },
    });
    const stack = /vkCreateDevice layer callstack[^]*?<Device>/.exec(stderr)?.[0];
    expect(stack?.match(/VK_LAYER_(KHRONOS|TEXSCOPE)\w+/g)).toEqual(order.split(':'));

    const { stdout } = await hub.launch(SHARE, words(options), env).ended;
    const alone = (await bare(options, { VK_INSTANCE_LAYERS: VALIDATION })).stdout;
    expect(stdout.replace(/0x\w+/g, '')).toBe(alone.replace(/0x\w+/g, ''));
    await hub.settled();
    const { findings, textures } = await hub.fullReport();
    expect(findings).toMatchObject([{ rule: 'format-mismatch' }]);
    expect(sourceLine(findings[0].sites[0])).toContain('vkCreateImage(');
    expect(textures[0].name).toBe('scene');
  });
});

describe.skipIf(skip)('a hub that fails', () => {
  /** The program's output goes to a file, so that it can be read after the hub has gone. */
  function underCli(command: string) {
    const folder = temporaryFolder();
    const [out, report] = [join(folder, 'out'), join(folder, 'report.json')];
    const script = `echo $$; read go; ${command} > '${out}.part'; echo "status $?" >> '${out}.part'; mv '${out}.part' '${out}'`;
    const cli = startCli(['trace', '--report', report, '--', 'sh', '-c', script]);
    const output = () => eventually(() => readFileSync(out, 'utf8'));
    return { ...cli, report, result: output, go: () => cli.child.stdin!.write('\n') };
  }

  const blows = fc
    .sample(fc.noBias(fc.nat(500)), { seed: 1, numRuns: 6 })
    .map((afterMs, i) => [i % 2 ? 'SIGSTOP' : 'SIGKILL', afterMs] as const);

  test.each(blows)('by %s after %d ms harms nothing', async (signal, afterMs) => {
    const cli = underCli(`'${SHARE}' rounds=40 frames=10`);
    await cli.printed();
    cli.go();
    await sleep(afterMs);
    cli.child.kill(signal);
    const lines = (await cli.result()).trimEnd().split('\n');
    expect(lines).toEqual([...Array(40).fill('0 of 250000 bytes differ'), 'status 0']);
    cli.child.kill('SIGCONT');
    const { status } = await cli.ended;
    if (signal === 'SIGSTOP') expect(status).toBe(0);
    // The next trace sweeps what a killed one left.
    newHub().close();
    expect(leftBehind()).toEqual([]);
  });

  test('by being too slow loses events, counts them, and blames nobody', async () => {
    const cli = underCli(`'${SUBMITS}' width=4 height=4 count=400 turns=100`);
    await cli.printed();
    cli.child.kill('SIGSTOP');
    cli.go();
    expect(await cli.result()).toContain('status 0');
    cli.child.kill('SIGCONT');
    const { status, stderr } = await cli.ended;
    const { events, lostEvents, findings, textures } = JSON.parse(readFileSync(cli.report, 'utf8'));
    expect({ status, findings }).toEqual({ status: 0, findings: [] });
    expect(lostEvents).toBeGreaterThan(50_000);
    // Every step is either read or counted; the rest are the few that set the image up.
    expect(events + lostEvents - 400 * 302).toSatisfy((rest: number) => rest > 0 && rest < 40);
    expect(stderr).toContain(`${lostEvents.toLocaleString('en-US')} events came faster`);
    expect(textures[0].timeline.at(-1).kind).toBe('free');
  });
});

describe.skipIf(skip)('programs that were not written for these tests', () => {
  test.skipIf(lacks('vkcube and Xvfb', findProgram('vkcube') && findProgram('Xvfb')))(
    'vkcube',
    async () => {
      const env = { ...driverEnv('lavapipe'), ...(await display()) };
      const { status, report } = await traced('vkcube', ['--c', '5'], env);
      expect({ status, ...report }).toMatchObject({
        status: 0,
        findings: [],
        processes: [{ name: 'vkcube' }],
      });
    },
  );

  test.skipIf(lacks('Chromium', findProgram('chromium')))('Chromium on Vulkan', async () => {
    const folder = temporaryFolder();
    const page = join(folder, 'page.html');
    writeFileSync(
      page,
      `<canvas></canvas><script>
        const gl = document.querySelector('canvas').getContext('webgl2'), pixel = new Uint8Array(4);
        gl.clearColor(1, 0.2, 0, 1); gl.clear(gl.COLOR_BUFFER_BIT);
        gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, pixel);
        document.title = pixel.join();
      </script>`,
    );
    const flags = [
      ...words(
        '--headless --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync',
      ),
      '--host-resolver-rules=MAP * ~NOTFOUND',
      ...words(
        '--enable-gpu --ignore-gpu-blocklist --enable-unsafe-swiftshader --use-angle=swiftshader --use-vulkan=swiftshader --enable-features=Vulkan',
      ),
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    ];
    const { status, stdout, report } = await traced('chromium', [
      ...flags,
      `--user-data-dir=${folder}/profile`,
      '--dump-dom',
      `file://${page}`,
    ]);
    expect(status).toBe(0);
    expect(stdout).toContain('<title>255,51,0,255</title>');
    expect(report.processes.map(({ name }) => name)).toContain('chromium');
    expect(faults(report)).toEqual([]);
  });

  test("Texscope's own self-test, over every route", async () => {
    const { status, report } = await traced(process.execPath, [...CLI, 'selftest']);
    expect([status, faults(report)]).toEqual([0, []]);
    expect(report.textures.filter(({ sides }) => sides.length > 1).length).toBeGreaterThan(20);
  });

  test('the example producer and consumer', async () => {
    const hub = newHub();
    const producer = hub.launch(fixture('producer'), ['scene', '64', '64']);
    await producer.printed();
    expect(
      (await hub.launch(fixture('consumer'), ['scene', join(temporaryFolder(), 'out.raw')]).ended)
        .status,
    ).toBe(0);
    await producer.stop();
    const report = await hub.settled();
    expect(faults(report)).toEqual([]);
    expect(report.textures).toMatchObject([
      { sides: [{ process: 'producer' }, { process: 'consumer' }] },
    ]);
  });
});
