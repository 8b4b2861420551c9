import { join } from 'node:path';
import { expect, test } from 'vitest';
import { nativeDirectory } from '../../extension/engine/addon/addon';
import { DIST } from '../support/paths';
import { run } from '../support/programs';

test.runIf(process.platform === 'linux')(
  'the addon exports nothing that its host could replace',
  async () => {
    const addon = join(nativeDirectory(DIST), 'texscope.node');
    const { stdout } = await run('nm', ['--dynamic', '--defined-only', '-j', addon]);
    expect(stdout.trim().split('\n')).toEqual([
      'napi_register_module_v1',
      'node_api_module_get_api_version_v1',
    ]);
  },
);
