/** What the self-test says. That its routes pass is the business of routes.test.ts. */
import { describe, expect, test } from 'vitest';
import { driverEnv, lacksDrivers } from '../support/drivers';
import { standInEnv, useDrivers } from '../support/engine';
import { runCli } from '../support/programs';

describe.skipIf(lacksDrivers())('the self-test', () => {
  useDrivers(standInEnv());
  const HEAPS = ['selftest', '--only', 'MTLHEAP'];
  const SUBSTITUTING = { MEMORY_LAYER_SUBSTITUTES: '0x40000' };

  test("a driver's limit is no failure, and the rows are behind a flag", async () => {
    const { status, stdout } = await runCli(HEAPS);
    expect(stdout).toMatch(/^Route +Passed +Driver cannot\n.*: MTLHEAP +[1-9]\d* +1\n/m);
    expect(stdout).toMatch(/^Driver cannot:\n.*D32_SFLOAT.*\n.*outside the heap/m);
    expect(stdout).toMatch(/\n\d+ passed, 0 failed, 1 skipped\n$/);
    expect(stdout).not.toMatch(/^ok/m);
    expect(status).toBe(0);
    expect((await runCli([...HEAPS, '--rows'])).stdout).toMatch(/^ok +.*MTLHEAP, R8G8B8A8_UNORM/m);
  });

  test('a route on offer that does not work is a failure, with its cause once', async () => {
    const { status, stdout, stderr } = await runCli(HEAPS, { env: SUBSTITUTING });
    expect(stdout).toMatch(/^Texscope failed:\n.*more cases\n.*did not reach the other side/m);
    expect(stderr).toContain('selftest --report');
    expect(status).toBe(1);
  });

  test('the bug report has the system and the failures, and no UUID', async () => {
    const { stdout } = await runCli([...HEAPS, '--report'], { env: SUBSTITUTING });
    expect(stdout).toMatch(/^Texscope self-test: 0 passed, [1-9]\d* failed/);
    expect(stdout).toMatch(/^Texscope \d+\.\d+\.\d+, in a terminal, on Node .*\n.*Linux \d/m);
    expect(stdout).toMatch(/^vulkan:0 is SwiftShader.*\n.*VK_KHR_external_memory_fd/m);
    expect(stdout).toMatch(/^Texscope failed:\n.*MTLHEAP, R8G8B8A8_UNORM/m);
    expect(stdout).not.toMatch(/[\da-f]{32}/);
  });

  test('the bug report says why there is no driver', async () => {
    const env = { ...driverEnv(), VK_ICD_FILENAMES: '/none', VK_DRIVER_FILES: '/none' };
    const { status, stdout } = await runCli(['selftest', '--report'], { env });
    expect(stdout).toMatch(/^Not tested:\n {2}vulkan\n.*No Vulkan driver/m);
    expect(status).toBe(2);
  });
});
