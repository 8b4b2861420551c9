import { describe, expect, test } from 'vitest';
import { driverEnv, lacksDrivers } from '../support/drivers';
import { standInEnv, useDrivers } from '../support/engine';
import { passedRoutes } from '../support/passed-routes';
import { run } from '../support/programs';
import { SANITIZED_CLI, sanitizerEnv } from '../support/sanitized';
import { SHARE, words } from '../support/trace';

const skip = lacksDrivers();
useDrivers();

describe.skipIf(skip)('AddressSanitizer and UBSan find nothing', () => {
  test.each([
    ['software drivers', driverEnv],
    ['the stand-in', standInEnv],
  ])('in the self-test on %s', async (_, drivers) => {
    const routes = await passedRoutes({ ...drivers(), ...sanitizerEnv() }, SANITIZED_CLI);
    expect(routes.length).toBeGreaterThan(90);
  });

  test.each(['mutex=m rounds=3', 'importer.api=egl'])(
    'in a trace with capture: %s',
    async (options) => {
      const bare = await run(SHARE, words(options));
      const args = [SANITIZED_CLI, 'trace', '--capture', '--', SHARE, ...words(options)];
      expect(await run(process.execPath, args, { env: sanitizerEnv() })).toMatchObject({
        status: 0,
        stdout: expect.stringContaining(bare.stdout),
        stderr: expect.stringMatching(/^texscope: Traced 2 processes.*no faults\.\n$/),
      });
    },
  );
});
