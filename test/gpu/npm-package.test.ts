import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { lacksDrivers } from '../support/drivers';
import { expectSelfTestAfterInstalling, npm } from '../support/installed-cli';
import { ROOT, temporaryFolder } from '../support/programs';

// Packing the checkout would rebuild it under the other tests. test/install starts from a clone.
test.skipIf(lacksDrivers())('the files that npm packs are enough for the self-test', async () => {
  const copy = temporaryFolder();
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  const filter = (path: string) => !path.includes('win32-');
  cpSync(join(ROOT, 'dist'), join(copy, 'dist'), { recursive: true, filter });
  const tarball = join(copy, await npm(copy, 'pack'));
  await expectSelfTestAfterInstalling(tarball, '--only', 'R32_SFLOAT');
});
