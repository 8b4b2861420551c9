import type { Command } from 'commander';
import { descriptorJson } from '../core/descriptor';
import { factLines } from '../core/facts/text';
import { describeTexture } from '../core/facts/texture';
import { isFault } from '../core/rules/finding';
import { findingLines } from '../core/rules/finding-text';
import { recordFindings } from '../core/rules/record-rules';
import type { Engine } from '../engine/engine';
import { jsonOption } from './options';
import { EXIT, printJson } from './output';
import { withEngine } from './run';
import { importSource, sourceCommand, type SourceFlags } from './source';

interface Flags extends SourceFlags {
  readonly json?: boolean;
}

async function inspect(engine: Engine, source: string, flags: Flags): Promise<void> {
  const { record } = await importSource(engine, source, flags);
  const facts = describeTexture(record, Date.now());
  const findings = recordFindings(record, Date.now());
  if (findings.some(isFault)) process.exitCode = EXIT.faultsFound;
  if (!flags.json) {
    console.log(
      [record.label, ...factLines(facts, '    '), ...findings.flatMap(findingLines)].join('\n'),
    );
    return;
  }
  const { descriptor, sources, device, memory, mutex, exporter, notes } = record;
  printJson({
    descriptor: descriptorJson(descriptor),
    sources,
    device,
    memory,
    mutex,
    exporter,
    notes,
    facts,
    findings,
  });
}

export function addInspectCommand(program: Command): void {
  sourceCommand(program, 'inspect')
    .description('import a shared texture and print what is known of it')
    .addOption(jsonOption())
    .action((source: string, flags: Flags) =>
      withEngine((engine) => inspect(engine, source, flags)),
    );
}
