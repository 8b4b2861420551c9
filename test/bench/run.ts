/** npm run bench [-- [--json] [NAME...]] */
import { parseArgs } from 'node:util';
import type { Measurement } from './benchmark';
import { BENCHMARKS } from './benchmarks';

const rounded = (value: number) => Number(value.toPrecision(3));

function describe({ name, value, unit = 'x', atLeast, atMost }: Measurement): string {
  const figure = `${name.padEnd(32)} ${`${rounded(value)} ${unit}`.padEnd(14)}`;
  if (atLeast === undefined && atMost === undefined) return figure.trimEnd();
  const met = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const target = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  return `${figure} target ${target}: ${met ? 'met' : 'MISSED'}`;
}

const byName = (measurements: Measurement[]) =>
  Object.fromEntries(measurements.map(({ name, value }) => [name, rounded(value)]));

const { values, positionals } = parseArgs({
  options: { json: { type: 'boolean' } },
  allowPositionals: true,
});
const known = Object.keys(BENCHMARKS);
const unknown = positionals.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

// Exiting in order lets a benchmark end the editor and the browser that it started.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(2));

const all: Measurement[] = [];
for (const name of positionals.length > 0 ? positionals : known) {
  console.error(`Running ${name}...`);
  try {
    const measurements = await BENCHMARKS[name]();
    for (const measurement of measurements) console.log(describe(measurement));
    all.push(...measurements);
  } catch (error) {
    // The other benchmarks' results are still worth having.
    console.error(`The ${name} benchmark failed:`, error);
    process.exitCode = 1;
  }
}
if (values.json) {
  console.log(JSON.stringify({ figures: byName(all.filter(({ unit }) => unit)) }));
  console.log(JSON.stringify({ ratios: byName(all.filter(({ unit }) => !unit)) }));
}
