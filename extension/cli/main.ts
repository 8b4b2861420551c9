#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { toTexscopeError } from '../core/errors';
import { addCreateCommand } from './create';
import { addDevicesCommand } from './devices';
import { addInspectCommand } from './inspect';
import { EXIT } from './output';
import { addReadCommand } from './read';
import { addRenderCommand } from './render';
import { addReportCommand } from './report';
import { addSelfTestCommand } from './selftest';
import { addTraceCommand } from './trace';

const program = new Command('texscope')
  .description('Create, import and inspect textures that GPU APIs and processes share.')
  .version(version)
  .showHelpAfterError('Add --help to see the usage.')
  .addHelpText('after', '\nExit status: 0 fine, 1 faults found, 2 could not do the job.')
  .exitOverride();

addDevicesCommand(program);
addCreateCommand(program);
addReadCommand(program);
addRenderCommand(program);
addInspectCommand(program);
addSelfTestCommand(program);
addTraceCommand(program);
addReportCommand(program);

// A reader such as `head` may leave early; a texture that is being served must live on.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

program.parseAsync().catch((error: unknown) => {
  const usage = error instanceof CommanderError;
  if (!usage) console.error(`texscope: ${toTexscopeError(error).message}`);
  process.exitCode = usage && error.exitCode === 0 ? EXIT.fine : EXIT.couldNot;
});
