import { expect } from 'vitest';
import { CLI, run } from './programs';

/** Runs the self-test, in which nothing may fail. */
export async function passedRoutes(env: NodeJS.ProcessEnv, cli = CLI[0]): Promise<string[]> {
  const args = [cli, 'selftest', '--json'];
  const { status, stdout, stderr } = await run(process.execPath, args, { env });
  expect(stderr).toBe('');
  const { rows } = JSON.parse(stdout);
  // The stand-in lists these, as MoltenVK does, and Texscope withholds them.
  const withheld = (row) => /^(Metal copies|MoltenVK gives)/.test(row.message);
  const beyondDriver = (row) => withheld(row) || /has no DISJOINT images/.test(row.message);
  expect(rows.filter((row) => row.status !== 'passed' && !beyondDriver(row))).toEqual([]);
  expect(status).toBe(0);
  return rows.filter((row) => row.status === 'passed').map((row) => row.route);
}
