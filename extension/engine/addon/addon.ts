import { join } from 'node:path';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import type { Args, Gpu, GpuMethod, Result } from './gpu-calls';
import { withInstallAdvice } from './install-advice';
import type { OsCalls } from './os-calls';

type GpuFunctions = { [M in GpuMethod]: (args: Args<M>) => Promise<Result<M>> };

export interface Addon {
  readonly gpu: Gpu;
  readonly os: OsCalls;
}

/** Where a build puts the native files for this system. */
export const nativeDirectory = (distDirectory: string): string =>
  join(distDirectory, 'native', `${process.platform}-${process.arch}`);

const loaded = new Map<string, Addon>();

export function loadAddon(distDirectory: string): Addon {
  const path = join(nativeDirectory(distDirectory), 'texscope.node');
  const addon = loaded.get(path) ?? open(path);
  loaded.set(path, addon);
  return addon;
}

function open(path: string): Addon {
  const module = { exports: {} };
  try {
    process.dlopen(module, path);
  } catch (error) {
    const cause = toTexscopeError(error).problem;
    throw new TexscopeError('addon-missing', `The native module did not load: ${cause}`);
  }
  const functions = module.exports as GpuFunctions;
  const gpu: Gpu = {
    async call(method, args) {
      try {
        return await functions[method](args);
      } catch (error) {
        throw withInstallAdvice(toTexscopeError(error));
      }
    },
  };
  return { gpu, os: module.exports as OsCalls };
}
