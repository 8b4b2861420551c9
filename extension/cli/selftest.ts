import type { Command } from 'commander';
import { TexscopeError } from '../core/errors';
import type { Engine } from '../engine/engine';
import { runSelfTest, type SelfTestRow } from '../engine/selftest/run';
import { deviceLine, rowText, tally } from '../engine/selftest/text';
import { jsonOption } from './options';
import { EXIT, printJson } from './output';
import { interruption, withEngine } from './run';

interface Flags {
  readonly json?: boolean;
  readonly only?: string;
}

async function selfTest(engine: Engine, { json, only }: Flags): Promise<void> {
  const signal = interruption();
  const { devices } = await engine.catalog.inventory();
  if (!json) for (const device of devices) console.log(deviceLine(device));
  const printRow = (row: SelfTestRow) => console.log(rowText(row));
  const report = await runSelfTest(engine, { only, signal, onRow: json ? undefined : printRow });
  const { passed, failed } = report;
  if (json)
    printJson({
      ...report,
      devices: devices.map(({ id, name, driver }) => ({ id, name, driver })),
    });
  else console.log(tally(report));

  if (signal.aborted) throw new TexscopeError('cancelled', 'The self-test was interrupted');
  if (failed > 0) process.exitCode = EXIT.faultsFound;
  else if (passed === 0) {
    throw new TexscopeError(
      only ? 'bad-input' : 'no-driver',
      'No route was tested',
      only && 'Check --only.',
    );
  }
}

export function addSelfTestCommand(program: Command): void {
  program
    .command('selftest')
    .description('pass pixels between two processes over every route that this machine offers')
    .option('--only <text>', 'test only the routes whose name contains this')
    .addOption(jsonOption())
    .action((flags: Flags) => withEngine((engine) => selfTest(engine, flags)));
}
