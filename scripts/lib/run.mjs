import { spawn } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { ROOT } from './project.mjs';

/** A failure whose message says all that the user needs. */
export class Refusal extends Error {}

/**
 * @typedef {object} RunOptions
 * @property {string} [cwd]
 * @property {NodeJS.ProcessEnv} [env] Added to this process's own.
 * @property {boolean} [aside] Print on standard error only, leaving standard output to results.
 * @property {(text: string) => void} [output] Takes the output in place of the terminal.
 */

/**
 * Runs a program to its end, and rejects unless it succeeds.
 * @param {string} command
 * @param {readonly string[]} args
 * @param {RunOptions} [options]
 * @returns {Promise<void>}
 */
export function run(command, args, { cwd = ROOT, env, aside, output } = {}) {
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: output ? ['ignore', 'pipe', 'pipe'] : [0, aside ? 2 : 1, 2],
  });
  if (output) {
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding('utf8').on('data', output);
    }
  }
  const line = [command, ...args].join(' ').slice(0, 300);
  return new Promise((resolve, reject) => {
    child.on('error', (error) => reject(new Refusal(`Cannot run ${command}: ${error.message}`)));
    child.on('close', (status, signal) => {
      if (status === 0) resolve();
      else reject(new Refusal(`${line} ended with ${signal ?? `status ${status}`}`));
    });
  });
}

/**
 * @param {readonly string[]} args
 * @param {RunOptions} [options]
 */
export const runNode = (args, options) => run(process.execPath, args, options);

/**
 * @param {readonly string[]} args
 * @param {RunOptions} [options]
 */
export function runNpm(args, options) {
  // On Windows, npm itself is a batch file, which needs a shell.
  const script = process.env.npm_execpath;
  return process.platform === 'win32' && script?.endsWith('npm-cli.js')
    ? runNode([script, ...args], options)
    : run('npm', args, options);
}

/**
 * Where a program is on PATH, if it is.
 * @param {string} name
 */
export function findProgram(name) {
  const endings = process.platform === 'win32' ? ['.exe', '.cmd'] : [''];
  return (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => endings.map((ending) => join(folder, name + ending)))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}

/**
 * Runs a script's body, and prints a foreseen failure without a stack.
 * @param {() => Promise<void>} body
 */
export async function main(body) {
  try {
    await body();
  } catch (error) {
    const badFlag = error instanceof Error && 'code' in error && /PARSE_ARGS/.test(`${error.code}`);
    console.error(error instanceof Refusal || badFlag ? error.message : error);
    process.exitCode = 1;
  }
}
