/** Running programs under a hub that lives in the test's own process. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { type CallSite, isFault } from '../../../extension/core/rules/finding';
import type { TraceReport } from '../../../extension/core/trace/report/report';
import { TraceHub } from '../../../extension/engine/trace/hub';
import { newEngine, runtimeFiles } from '../engine';
import { eventually, fixture, start, temporaryFolder } from '../programs';

export const SHARE = fixture('trace_share');
export const SUBMITS = fixture('trace_submits');
export const ALL_PIXELS_ARRIVED = /^0 of \d+ bytes differ$/m;

export const words = (text: string) => text.split(' ').filter(Boolean);

export function newHub(engine = newEngine()) {
  const hub = new TraceHub(engine);
  onTestFinished(() => hub.dispose());
  const launch = (program: string, args: string[], env: NodeJS.ProcessEnv = {}) =>
    start(program, args, { env: { ...env, ...hub.environment({ ...process.env, ...env }) } });
  /** The report, once no traced process is left. */
  const settled = () =>
    eventually(() => {
      hub.flush();
      expect(hub.running).toBe(0);
      return hub.report();
    });
  return Object.assign(hub, { engine, launch, settled });
}

export async function traced(
  program: string,
  args: string[],
  env?: NodeJS.ProcessEnv,
  { capture = false } = {},
) {
  const hub = newHub();
  hub.frames.captureEverything(capture);
  const running = hub.launch(program, args, env);
  running.child.stdin!.end();
  const ending = await running.ended;
  return { ...ending, hub, report: await hub.settled() };
}

/** share.cpp, with its options as one text. */
export const shared = (options: string, env?: NodeJS.ProcessEnv) =>
  traced(SHARE, words(options), env);

/** That layer cannot know the layout in which another process has left an imported image. */
export const UNKNOWN_LAYOUT = /^.*current layout is VK_IMAGE_LAYOUT_UNDEFINED.*\n(?: .*\n)*/gm;

export const validationMessages = (output: string) =>
  output.replace(UNKNOWN_LAYOUT, '').match(/^.*Validation (Error|Warning).*/gm) ?? [];

export const faults = ({ findings }: TraceReport) => findings.filter(isFault);

export const sourceLine = ({ file, line }: CallSite) =>
  readFileSync(file!, 'utf8').split('\n')[line! - 1];

/** What this process has open. */
export const openFds = () =>
  readdirSync('/proc/self/fd').flatMap((fd) => {
    const link = `/proc/self/fd/${fd}`;
    try {
      return [{ name: readlinkSync(link), inode: statSync(link).ino }];
    } catch {
      return [];
    }
  });

/** What is in the runtime directory, but for the link that serves a checkout with a space in it. */
export const leftBehind = () => runtimeFiles().filter((file) => !file.startsWith('native-'));

/** A copy of one_inode.c's library, on a path that LD_PRELOAD does not split. */
export function withOneInode() {
  const copy = join(temporaryFolder(), 'one_inode.so');
  copyFileSync(fixture('trace_one_inode.so'), copy);
  return { LD_PRELOAD: copy };
}

/** An X server of the test's own, as the variable that names it. */
export async function display() {
  const args = ['-displayfd', '1', '-nolisten', 'tcp', '-screen', '0', '640x600x24'];
  const server = spawn('Xvfb', args, { stdio: ['ignore', 'pipe', 'ignore'] });
  onTestFinished(() => void server.kill());
  return { DISPLAY: `:${parseInt(String(await once(server.stdout, 'data')))}` };
}
