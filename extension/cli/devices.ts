import type { Command } from 'commander';
import { API_LABELS } from '../core/device';
import { describeDevice } from '../core/facts/device';
import { factLines } from '../core/facts/text';
import type { Engine } from '../engine/engine';
import { jsonOption } from './options';
import { EXIT, printJson } from './output';
import { withEngine } from './run';

async function listDevices(engine: Engine, json: boolean): Promise<void> {
  const { devices: found, unavailable } = await engine.catalog.inventory();
  const devices = await Promise.all(
    found.map(async (device) => ({
      ...device,
      capabilities: await engine.catalog.capabilities(device),
    })),
  );
  if (json) printJson({ devices, unavailable });
  for (const device of json ? [] : devices) {
    const facts = factLines(describeDevice(device, device.capabilities), '    ');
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
    .addOption(jsonOption())
    .action(({ json = false }: { json?: boolean }) =>
      withEngine((engine) => listDevices(engine, json)),
    );
}
