import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseReport } from '../../extension/core/trace/report/report';
import { lacksWine, windowsSession } from '../support/wine';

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
});
