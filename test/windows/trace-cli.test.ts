import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseReport } from '../../extension/core/trace/report/report';
import { lacksWine, windowsFixture, windowsPath, windowsSession } from '../support/wine';

describe.skipIf(lacksWine())('texscope trace on Windows', () => {
  test('runs a batch file with no "--", replaces a report, and knows that it is elevated', async () => {
    const windows = windowsSession();
    const inFolder = (name: string) => join(windows.folder, name);
    writeFileSync(inFolder('my run.cmd'), '@echo [%1] [%2] [%3]> words.txt\r\n');
    writeFileSync(inFolder('r.json'), `${' '.repeat(1e5)}an older report`);
    const command = ['my run', '-d', 'a b&c', '--report'];
    const { status, stderr } = await windows.runCli(['trace', '--report', 'r.json', ...command]);
    // Wine gives every program high integrity.
    expect(stderr).toMatch(/running as administrator/);
    expect(stderr).not.toContain('no faults');
    expect(status).toBe(2);
    expect(readFileSync(inFolder('words.txt'), 'utf8').trim()).toBe('[-d] ["a b&c"] [--report]');
    expect(parseReport(readFileSync(inFolder('r.json')))).toMatchObject({
      command,
      exitStatus: 0,
      untraced: [expect.stringContaining('administrator')],
    });
  });

  const [ENTERED, SHARE] = ['trace_entered.exe', 'trace_d3d11.exe'].map((name) =>
    windowsPath(windowsFixture(name)),
  );

  test('waits for a child that is still starting up when the command ends', async () => {
    const command = [ENTERED, 'leave', 'work', '3000', 'child', 'finish=none'];
    const env = { CHILD_PROGRAM: SHARE };
    const { status, stdout } = await windowsSession().runCli(['trace', ...command], env);
    expect(stdout).toContain('[unflushed-write]');
    expect(status).toBe(1);
  });

  test('says so when it stops waiting for a process that sleeps', async () => {
    // The consumer gets the same words, and leaves a copy of itself asleep. That would wake and
    // end within the 30 s that a process at work is given.
    const command = [SHARE, 'leave', 'sleep', '25000', 'consumer=trace_entered'];
    const { stderr } = await windowsSession().runCli(['trace', ...command]);
    expect(stderr).toMatch(/ended before trace_entered\.exe \(pid \d+\) had used a graphics API/);
  });
});
