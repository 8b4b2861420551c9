/** The small program with two faults that ships with Texscope. Its source is in native/demo. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { access, chmod, constants } from 'node:fs/promises';
import { join } from 'node:path';
import { attempt, TexscopeError } from '../../core/errors';
import { plainText } from '../../core/text';
import { nativeDirectory } from '../addon/addon';
import { withInstallAdvice } from '../addon/install-advice';
import type { Environment } from './environment';

const TIMEOUT_MS = 60_000;
/** As demo.h has it. */
const NO_DEVICE_STATUS = 3;

export const faultDemoProgram = (distDirectory: string, side: 'producer' | 'consumer'): string =>
  join(
    nativeDirectory(distDirectory),
    'fault-demo',
    `demo_${side}${process.platform === 'win32' ? '.exe' : ''}`,
  );

/** An archive that was packed or unpacked on Windows has lost the files' modes. */
async function makeExecutable(program: string): Promise<void> {
  await access(program).catch(() => {
    throw new TexscopeError('addon-missing', 'It is not part of this package');
  });
  await access(program, constants.X_OK).catch(() => chmod(program, 0o755));
}

/** Runs it to its end, and resolves to the producer's process id. */
export const runFaultDemo = (
  distDirectory: string,
  env: Environment,
): Promise<number | undefined> =>
  attempt('run the fault demo', async () => {
    const producer = faultDemoProgram(distDirectory, 'producer');
    const consumer = faultDemoProgram(distDirectory, 'consumer');
    await Promise.all([producer, consumer].map(makeExecutable));
    const child = spawn(producer, {
      env,
      stdio: ['ignore', 'ignore', 'pipe'],
      timeout: TIMEOUT_MS,
      windowsHide: true,
    });
    let complaints = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => (complaints += text));
    const [status, signal] = (await once(child, 'close')) as [number | null, string | null];
    if (status === 0) return child.pid;
    if (child.killed) throw new TexscopeError('timeout', 'It did not end within a minute', '');
    // A driver may print lines of its own, and the first failure causes the other side's.
    const cause = /^demo: (.*)/m.exec(complaints)?.[1] ?? `It ended with ${signal ?? status ?? ''}`;
    throw status === NO_DEVICE_STATUS
      ? withInstallAdvice(new TexscopeError('no-driver', plainText(cause)))
      : new TexscopeError(
          'driver-error',
          plainText(cause),
          'Run the self-test to see what works here.',
        );
  });
