import type { Command } from 'commander';
import { API_LABELS, type Capability } from '../core/device';
import { describeDevice } from '../core/facts/device';
import { factLines } from '../core/facts/text';
import { USUAL_FORMAT_NAMES } from '../core/formats';
import type { Engine } from '../engine/engine';
import { jsonOption } from './options';
import { EXIT, printJson } from './output';
import { withEngine } from './run';

interface Flags {
  readonly json?: boolean;
  readonly all?: boolean;
}

/** The rows of the usual formats, and only the names of the others. */
function briefly(table: readonly Capability[]) {
  const isUsual = ({ format }: Capability) => USUAL_FORMAT_NAMES.includes(format);
  const others = table.filter((row) => !isUsual(row)).map(({ format }) => format);
  return { capabilities: table.filter(isUsual), otherFormats: [...new Set(others)] };
}

async function listDevices(engine: Engine, { json, all }: Flags): Promise<void> {
  const { devices: found, unavailable } = await engine.catalog.inventory();
  const devices = await Promise.all(
    found.map(async (device) => ({
      ...device,
      capabilities: await engine.catalog.capabilities(device),
    })),
  );
  if (json) {
    const shown = devices.map((device) =>
      all ? device : { ...device, ...briefly(device.capabilities) },
    );
    printJson({ devices: shown, unavailable });
  }
  for (const device of json ? [] : devices) {
    const facts = factLines(describeDevice(device, device.capabilities, !all), '    ');
    console.log([`${device.id}  ${device.name}`, ...facts, ''].join('\n'));
  }
  for (const { api, reason, remedy } of unavailable) {
    console.error(`${API_LABELS[api]}: ${reason}. ${remedy}`);
  }
  if (devices.length === 0) process.exitCode = EXIT.couldNot;
}

export function addDevicesCommand(program: Command): void {
  program
    .command('devices')
    .description('list adapters, their memory, and what each can export and import')
    .option('--all', 'describe every format, and not only the usual ones')
    .addOption(jsonOption())
    .action((flags: Flags) => withEngine((engine) => listDevices(engine, flags)));
}
