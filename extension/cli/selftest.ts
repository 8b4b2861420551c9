import { type Command, Option } from 'commander';
import { TexscopeError } from '../core/errors';
import type { Engine } from '../engine/engine';
import { bugReport } from '../engine/selftest/bug-report';
import { runSelfTest, type SelfTestOptions } from '../engine/selftest/run';
import { deviceLine, rowText, summaryText, tally } from '../engine/selftest/text';
import { jsonOption } from './options';
import { EXIT, printJson } from './output';
import { interruption, withEngine } from './run';

interface Flags {
  readonly json?: boolean;
  readonly report?: boolean;
  readonly rows?: boolean;
  readonly all?: boolean;
  readonly only?: string;
}

/** Prints each row if asked to, and otherwise counts them on a terminal's last line. */
function progress({ rows }: Flags): SelfTestOptions['onRow'] {
  if (rows) return (row) => console.log(rowText(row));
  let done = 0;
  return (_, total) => {
    if (!process.stderr.isTTY) return;
    process.stderr.clearLine(0);
    if (++done < total) process.stderr.write(`Tested ${done} of ${total}\r`);
  };
}

async function selfTest(engine: Engine, flags: Flags): Promise<void> {
  const { only, all } = flags;
  const signal = interruption();
  const { devices } = await engine.catalog.inventory();
  if (!flags.json && !flags.report) for (const device of devices) console.log(deviceLine(device));
  const report = await runSelfTest(engine, { only, all, signal, onRow: progress(flags) });
  if (flags.json) {
    printJson({
      ...report,
      devices: devices.map(({ id, name, driver }) => ({ id, name, driver })),
    });
  } else if (flags.report) {
    process.stdout.write(await bugReport(engine, report));
  } else {
    console.log(`\n${summaryText(report)}\n\n${tally(report)}`);
    if (report.failed > 0)
      console.error('Please report this, with the output of "texscope selftest --report".');
  }

  if (signal.aborted) throw new TexscopeError('cancelled', 'The self-test was interrupted');
  if (report.failed > 0) process.exitCode = EXIT.faultsFound;
  else if (report.passed === 0) {
    const refused = report.rows.some(({ outcome }) => outcome === 'driver-cannot');
    if (refused) throw new TexscopeError('unsupported', 'The driver can do none of these routes');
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
    .option('--only <text>', 'test only the routes whose name contains this, in any format')
    .option('--all', 'test every format, and not only the usual ones')
    .addOption(new Option('--rows', 'print each case as it runs').conflicts(['json', 'report']))
    .addOption(new Option('--report', 'print a report to paste into a bug').conflicts('json'))
    .addOption(jsonOption())
    .action((flags: Flags) => withEngine((engine) => selfTest(engine, flags)));
}
