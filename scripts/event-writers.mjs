/** node scripts/event-writers.mjs FILE: writes the tracer's C++ view of the event schema. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { importTypeScript } from '../esbuild.mjs';

const [file = ''] = process.argv.slice(2);
const schema = /** @type {{ cppHeader(): string }} */ (
  await importTypeScript('extension/core/trace/events/cpp-header.ts')
);
const header = schema.cppHeader();
// An untouched file spares the build a recompilation.
if (!existsSync(file) || readFileSync(file, 'utf8') !== header) writeFileSync(file, header);
