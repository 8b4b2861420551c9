import { join } from 'node:path';
import { driverEnv } from '../support/drivers';
import { ROOT } from '../support/paths';
import { type HostOptions, runInExtensionHost } from '../support/vscode/extension-host';
import type { Benchmark } from './benchmark';

/** A benchmark of in-host/, which runs in a window of its own in real VS Code. */
export const inEditor =
  (module: string, { chromiumFlags = [], ...options }: HostOptions = {}): Benchmark =>
  () =>
    runInExtensionHost(join(ROOT, 'test', 'bench', 'in-host', `${module}.ts`), {
      env: driverEnv('lavapipe'),
      chromiumFlags: ['--window-size=1920,1200', ...chromiumFlags],
      ...options,
    });
