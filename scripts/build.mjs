import { execFileSync } from 'node:child_process';

const target = `${process.platform}-${process.arch}`;
execFileSync('npx', ['cmake-js', 'build', '--out', `build/${target}`, '--log-level', 'warn'], {
  stdio: 'inherit',
});
await import('../esbuild.mjs');
