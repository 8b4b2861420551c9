/** The build with AddressSanitizer and UBSan, which end a program at the first fault. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { SANITIZED } from '../../scripts/lib/native.mjs';

export const SANITIZED_CLI = join(SANITIZED, 'dist', 'cli.js');

const library = (name: string) =>
  execFileSync('c++', [`-print-file-name=${name}`])
    .toString()
    .trim();

export const sanitizerEnv = () => ({
  LD_PRELOAD: `${library('libasan.so')}:${library('libstdc++.so')}`,
  // Node and the drivers free little at exit. The test of many cycles looks for leaks.
  ASAN_OPTIONS: 'detect_leaks=0',
});
