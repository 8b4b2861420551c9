/** Runs one vitest project as a stage of `npm test`. */
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setUpDebian13 } from './debian-13.mjs';
import { packageCommand, readJson, ROOT } from './project.mjs';
import { run } from './run.mjs';

/** @import { Stage } from './schedule.mjs' */
/** @typedef {{ name: string, status: string, assertionResults: { status: string }[] }} FileResult */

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
        const tests = [...results.values()].flatMap((file) => file.assertionResults);
        const [passed = 0, failed = 0] = ['passed', 'failed'].map(
          (status) => tests.filter((test) => test.status === status).length,
        );
        count({ passed, failed, skipped: tests.length - passed - failed });
      }
    }

    await runFiles().catch(async (error) => {
      const [file, ...others] = [...results.values()].filter(({ status }) => status === 'failed');
      if (!retryFile || !file || others.length > 0) throw error;
      output(`\nRETRY: ${file.name} failed, and runs once more in a fresh window.\n`);
      await runFiles(file.name);
    });
  };
