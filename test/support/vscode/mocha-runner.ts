/** Runs inside the extension host: Mocha over bundled suites. */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ROOT } from '../../../scripts/lib/project.mjs';

export interface HostResult {
  title: string;
  milliseconds: number;
  skipped?: boolean;
  error?: string;
}

export function run(files: string[]): Promise<HostResult[]> {
  const loaded = createRequire(join(ROOT, 'package.json'))('mocha');
  const Mocha: typeof import('mocha') = loaded.Mocha ?? loaded;
  const mocha = new Mocha({ timeout: 120_000, reporter: Mocha.reporters.Base });
  for (const file of files) mocha.addFile(file);
  const results: HostResult[] = [];
  const record = (test: Mocha.Test, outcome: Partial<HostResult>) =>
    results.push({ title: test.fullTitle(), milliseconds: test.duration ?? 0, ...outcome });
  return new Promise((resolve) => {
    mocha
      .run(() => resolve(results))
      .on('pass', (test) => record(test, {}))
      .on('pending', (test) => record(test, { skipped: true }))
      .on('fail', (test, error) => record(test, { error: String(error.stack ?? error) }));
  });
}
