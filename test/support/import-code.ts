import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import type { TextureRecord } from '../../extension/core/session';
import { importCodeVariants } from '../../extension/core/snippets';
import { ROOT, run, temporaryFolder } from './programs';

/** Compiles and runs what Copy Import Code gives for a texture, and returns the texels it read. */
export async function runImportCode(record: TextureRecord, env = {}, flags: string[] = []) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'import.cpp'), importCodeVariants(record)[0].code());
  const strict = ['-std=c++17', '-Wall', '-Werror', `-I${join(ROOT, 'native', 'include')}`];
  const args = [...strict, 'import.cpp', '-o', 'import', '-lvulkan', '-pthread', ...flags];
  expect(await run('c++', args, { cwd })).toMatchObject({ status: 0, stderr: '' });
  expect(await run('./import', [], { cwd, env })).toMatchObject({
    status: 0,
    stdout: 'Saved the first mip level and layer to texture.raw\n',
    stderr: '',
  });
  return readFileSync(join(cwd, 'texture.raw'));
}
