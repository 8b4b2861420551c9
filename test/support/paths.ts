import { join } from 'node:path';
import { HOST_TARGET, ROOT } from '../../scripts/lib/project.mjs';

export { ROOT };
export const DIST = join(ROOT, 'dist');

/** A program or library that CMake marks with texscope_fixture. */
export const fixture = (name: string, build = HOST_TARGET) =>
  join(ROOT, 'build', build, 'bin', name);
