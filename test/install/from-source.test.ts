/** Each of these installs every dependency and builds the last commit from nothing. */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { expectSelfTestAfterInstalling, npm } from '../support/installed-cli';
import { ROOT, run, temporaryFolder } from '../support/programs';

test('the command line runs when installed from a git URL', () =>
  expectSelfTestAfterInstalling(`git+${pathToFileURL(ROOT).href}`));

test('the command line runs when installed from npm pack in a fresh clone', async () => {
  const clone = join(temporaryFolder(), 'a clone');
  expect(await run('git', ['clone', '--quiet', ROOT, clone])).toMatchObject({ status: 0 });
  await expectSelfTestAfterInstalling(join(clone, await npm(clone, 'pack', '--silent')));
});
