import { defineConfig } from 'vitest/config';

/** One project for each folder of test/. */
const project = (name, options = {}) => ({
  test: { name, include: [`test/${name}/**/*.test.ts`], ...options },
});
const slow = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [
      project('unit', { testTimeout: 30_000 }),
      project('gpu', slow),
      project('windows', {
        ...slow,
        fileParallelism: false,
        globalSetup: 'test/support/wine/global-setup.ts',
      }),
      project('host'),
      project('outside', { ...slow, testTimeout: 300_000, fileParallelism: false }),
      project('sanitized', slow),
      project('cross', slow),
      project('drm-shim', slow),
      project('old-glibc', slow),
      project('install', { testTimeout: 900_000 }),
      project('ui', {
        ...slow,
        fileParallelism: false,
        globalSetup: 'test/support/vscode/packaged.ts',
      }),
    ],
  },
});
