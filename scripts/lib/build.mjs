import { join } from 'node:path';
import { bundle } from '../../esbuild.mjs';
import { updateHeader } from './c-header.mjs';
import { updateManifest } from './manifest.mjs';
import { buildNative, SANITIZED } from './native.mjs';

/** @import { NativeOptions } from './native.mjs' */

/** @param {NativeOptions & { bundles?: boolean }} [options] `bundles` leaves native code out. */
export async function build(options = {}) {
  await updateManifest();
  updateHeader();
  if (!options.bundles) await buildNative(options);
  await bundle(options.sanitize ? join(SANITIZED, 'dist') : undefined);
}
