/**
 * Programs that were written against the last release keep working. released/0.1.0.json lists what
 * that release gave on the software drivers, so nothing may be taken out of it.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { isErrorCode } from '../../extension/core/errors';
import { RULES } from '../../extension/core/rules/finding';
import { DEVICE, lacksDrivers } from '../support/drivers';
import { served, useDrivers } from '../support/engine';
import { ROOT, runCli, temporaryFolder } from '../support/programs';
import { SHARE } from '../support/trace';

const readJson = (path: string) => JSON.parse(readFileSync(path, 'utf8'));
const RELEASED = readJson(join(ROOT, 'test/gpu/released/0.1.0.json'));

/** Each path into the value, with its type: "devices[].index: number". A fact is known by its id. */
function fieldsOf(value: unknown, path = ''): string[] {
  if (Array.isArray(value)) {
    return value.flatMap((item) =>
      fieldsOf(item, `${path}[${path.startsWith('facts') ? item.id : ''}]`),
    );
  }
  if (!(value instanceof Object)) return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) =>
    fieldsOf(item, path ? `${path}.${key}` : key),
  );
}

const expectKept = (released: string[], present: string[]) =>
  expect(released.filter((item) => !present.includes(item))).toEqual([]);

const printed = async (...args: string[]) => JSON.parse((await runCli(args)).stdout);

test('the released commands, settings, error codes and rules remain', () => {
  const { commands, configuration } = readJson(join(ROOT, 'package.json')).contributes;
  expectKept(
    RELEASED.commands,
    commands.map(({ command }) => command),
  );
  expectKept(
    RELEASED.settings,
    [configuration].flat().flatMap(({ properties }) => Object.keys(properties)),
  );
  expectKept(RELEASED.errorCodes, RELEASED.errorCodes.filter(isErrorCode));
  expectKept(RELEASED.rules, Object.keys(RULES));
});

test.each(Object.keys(RELEASED.flags))('%s takes its released flags', async (command) => {
  const { stdout } = await runCli([command, '--help']);
  expectKept(RELEASED.flags[command], stdout.match(/(?<=^ +)--[\w-]+/gm));
});

describe.skipIf(lacksDrivers())('the JSON of the last release', () => {
  useDrivers();

  test('devices gives every field, and every row of the released formats', async () => {
    const [usual, all] = [
      await printed('devices', '--json'),
      await printed('devices', '--json', '--all'),
    ];
    expectKept(RELEASED.fields.devices, fieldsOf(usual));
    const releasedRows = ({ devices }) =>
      devices.map(({ capabilities }) =>
        capabilities.filter(({ format }) => RELEASED.formats.includes(format)),
      );
    expect(releasedRows(usual)).toEqual(releasedRows(all));
    expectKept(
      RELEASED.formats,
      all.devices.flatMap(({ capabilities }) => capabilities.map(({ format }) => format)),
    );
  });

  // The extension API's descriptor() and facts() return these same objects.
  test('create and inspect give every field and fact', async () => {
    const flags = ['--device', DEVICE.swiftshader, '--keyed-mutex', '--semaphore', 'binary'];
    const { json, file } = await served([
      ...flags,
      '--size',
      '8x8',
      '--mips',
      '2',
      '--layers',
      '2',
    ]);
    expectKept(RELEASED.fields.create, fieldsOf(json));
    expectKept(RELEASED.fields.inspect, fieldsOf(await printed('inspect', file, '--json')));
  });

  test('selftest gives every field, and names its routes as it did', async () => {
    const report = await printed(
      'selftest',
      '--json',
      '--only',
      'OPAQUE_FD, R8G8B8A8_UNORM, optimal',
    );
    expectKept(RELEASED.fields.selftest, fieldsOf(report));
    expectKept(
      RELEASED.routes,
      report.rows.map(({ route }) => route.replace(/:\d/g, ':N')),
    );
  });

  test("trace's report has every field", async () => {
    const file = join(temporaryFolder(), 'report.json');
    await runCli(['trace', '--report', file, '--', SHARE, 'importer.format=44']);
    expectKept(RELEASED.fields.trace, fieldsOf(readJson(file)));
  });
});
