/** Runs one vitest project as a stage of `npm test`. */
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setUpDebian13 } from './debian-13.mjs';
import { packageCommand, readJson, ROOT } from './project.mjs';
import { run } from './run.mjs';

/** @import { Counts, Stage } from './schedule.mjs' */
/** @typedef {{ fullName: string, status: string }} TestResult */
/** @typedef {{ name: string, status: string, assertionResults: TestResult[] }} FileResult */

/**
 * The tests that passed only when their file ran again. A failed hook skips the tests after it.
 * @param {FileResult} first
 * @param {FileResult | undefined} again
 */
const flakyTests = (first, again) =>
  (again?.assertionResults ?? []).filter(
    ({ status }, i) => status === 'passed' && first.assertionResults[i]?.status !== 'passed',
  );

/**
 * @param {readonly FileResult[]} files
 * @param {FileResult} [retried] The first result of the file that ran twice.
 * @returns {Counts}
 */
export function countTests(files, retried) {
  const tests = files.flatMap((file) => file.assertionResults);
  const [passed = 0, failed = 0] = ['passed', 'failed'].map(
    (status) => tests.filter((test) => test.status === status).length,
  );
  const again = files.find(({ name }) => name === retried?.name);
  // A file can also fail after all its tests have passed.
  const mended = again?.status === 'passed' && passed > 0 ? 1 : 0;
  const flaky = retried ? flakyTests(retried, again).length || mended : 0;
  return { passed: passed - flaky, failed, skipped: tests.length - passed - failed, flaky };
}

/**
 * @param {string} project
 * @param {object} [options]
 * @param {boolean} [options.retryFile] Runs a lone failed file once more, and says so.
 * @param {readonly string[]} [options.debian13] Runs the tests on Debian 13, with these packages.
 * @returns {Stage['run']}
 */
export const vitest =
  (project, { retryFile, debian13 } = {}) =>
  async ({ output, count }) => {
    const onDebian13 = debian13 && (await setUpDebian13(debian13, output));
    const report = join(ROOT, 'build', 'reports', `${project}.json`);
    mkdirSync(join(report, '..'), { recursive: true });
    /** @type {Map<string, FileResult>} */
    const results = new Map();
    /** @type {FileResult | undefined} */
    let retried;

    /** @param {string[]} files */
    async function runFiles(...files) {
      rmSync(report, { force: true });
      const reporters = ['--reporter=default', '--reporter=json', `--outputFile.json=${report}`];
      const args = ['run', '--project', project, ...reporters, ...files];
      const line = [process.execPath, packageCommand('vitest'), ...args];
      const [command = '', ...rest] = onDebian13?.(line) ?? line;
      try {
        await run(command, rest, { output });
      } finally {
        for (const file of existsSync(report) ? readJson(report).testResults : []) {
          results.set(file.name, file);
        }
        count(countTests([...results.values()], retried));
      }
    }

    await runFiles().catch(async (error) => {
      const [file, ...others] = [...results.values()].filter(({ status }) => status === 'failed');
      if (!retryFile || !file || others.length > 0) throw error;
      output(`\nRETRY: ${file.name} failed, and runs once more in a fresh window.\n`);
      retried = file;
      await runFiles(file.name);
      for (const test of flakyTests(file, results.get(file.name)))
        output(`FLAKY: ${test.fullName}\n`);
    });
  };
