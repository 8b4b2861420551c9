import type { Command } from 'commander';
import { attempt } from '../core/errors';
import { parseCount, parseKey } from '../core/input/values';
import type { Engine } from '../engine/engine';
import { renderUntil } from '../engine/textures/render-loop';
import { interruption, withEngine } from './run';
import { importSource, sourceCommand, type SourceFlags } from './source';

interface Flags extends SourceFlags {
  readonly fps: number;
  readonly acquireKey?: bigint;
  readonly releaseKey?: bigint;
}

async function render(engine: Engine, source: string, flags: Flags): Promise<void> {
  const interrupted = interruption();
  const { fps, acquireKey, releaseKey } = flags;
  const acquire = acquireKey ?? 0n;
  const keys =
    (acquireKey ?? releaseKey) === undefined
      ? undefined
      : { acquire, release: releaseKey ?? acquire };
  const texture = await importSource(engine, source, flags);
  const onStarted = () => console.error(`Drawing into ${texture.record.label}. Ctrl+C ends it.`);
  await attempt('draw', () => renderUntil(interrupted, texture, { fps, keys, onStarted }));
}

export function addRenderCommand(program: Command): void {
  sourceCommand(program, 'render')
    .description('import a shared texture and draw a spinning model into it until interrupted')
    .option('--fps <rate>', 'the most frames to draw in a second', parseCount, 60)
    .option(
      '--acquire-key <key>',
      'the keyed-mutex key to wait for (default: its present key)',
      parseKey,
    )
    .option('--release-key <key>', 'the key to release with (default: the same)', parseKey)
    .action((source: string, flags: Flags) =>
      withEngine((engine) => render(engine, source, flags)),
    );
}
