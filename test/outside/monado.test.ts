/** Monado, an OpenXR runtime, shares its swap chains with Khronos's hello_xr in another process. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { TraceReport } from '../../extension/core/trace/report/report';
import { driverEnv } from '../support/drivers';
import { useDrivers } from '../support/engine';
import { kindsOf } from '../support/outside';
import { eventually, start, temporaryFolder } from '../support/programs';
import { display, newHub } from '../support/trace';

useDrivers({
  ...driverEnv('lavapipe'),
  XRT_NO_STDIN: '1',
  SIMULATED_ENABLE: '1',
  XRT_COMPOSITOR_FORCE_XCB: '1',
  XRT_COMPOSITOR_SCALE_PERCENTAGE: '10',
  XR_RUNTIME_JSON: '/usr/share/openxr/1/openxr_monado.json',
});

type Launch = (program: string, args: string[], env: NodeJS.ProcessEnv) => ReturnType<typeof start>;

/** Runs the two until `done` no longer throws. Returns hello_xr's status, and its session's states. */
async function runSession(launch: Launch, done: () => void) {
  const env = { ...(await display()), XDG_RUNTIME_DIR: temporaryFolder() };
  const service = launch('monado-service', [], env);
  await eventually(() =>
    expect(existsSync(join(env.XDG_RUNTIME_DIR, 'monado_comp_ipc'))).toBe(true),
  );
  // It does not flush its output.
  const client = launch('stdbuf', ['-oL', 'hello_xr', '-g', 'Vulkan2'], env);
  await eventually(() => expect(client.output.stdout).toContain('->XR_SESSION_STATE_FOCUSED'));
  await eventually(done);
  client.child.stdin!.end();
  const { status, stdout } = await client.ended;
  service.child.kill();
  await service.ended;
  return { status, states: stdout.match(/(?<=->)XR_SESSION_STATE_\w+/g) };
}

const sharedOf = ({ textures }: TraceReport) => textures.filter(({ sides }) => sides.length > 1);

test('their six images are matched, and the compositor never acquires them', async () => {
  const hub = newHub();
  hub.frames.captureEverything(true);
  const session = await runSession(hub.launch, () => {
    hub.flush();
    const reads = sharedOf(hub.report()).map(
      ({ timeline }) => timeline.filter(({ kind }) => kind === 'read').length,
    );
    expect(reads).toHaveLength(6);
    expect(Math.min(...reads)).toBeGreaterThan(3);
  });
  const bare: Launch = (program, args, env) => start(program, args, { env });
  expect(session).toEqual(await runSession(bare, () => undefined));
  expect(session.status).toBe(0);

  const report = await hub.settled();
  expect(report.lostEvents).toBe(0);
  expect(sharedOf(report).map(({ sides }) => sides.map(({ process }) => process))).toEqual(
    Array(6).fill(['monado-service', 'hello_xr']),
  );
  for (const { frames = [] } of sharedOf(report)) {
    expect(new Set(frames.map(({ role, stage }) => `${role} ${stage}`))).toEqual(
      new Set(['importer left', 'exporter found']),
    );
  }
  // Nothing holds an image while the compositor reads it. On a busy machine it can stall for so long
  // that hello_xr comes round to that image again, and then the two really do race.
  const races = report.findings.filter(({ rule }) => rule === 'access-race');
  for (const { message } of races) console.warn(`The machine was busy: ${message}`);
  expect(kindsOf(report).filter((kind) => !kind.endsWith('access-race'))).toEqual([
    'warning ownership-not-transferred',
  ]);
  expect(races.map(({ sites }) => new Set(sites.map(({ process }) => process)).size)).toEqual(
    races.map(() => 2),
  );
});
