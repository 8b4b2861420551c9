import { join } from 'node:path';
import { expect, test } from 'vitest';
import { declaredCalls, differences, nativeCalls, unimplemented } from '../support/addon-contract';
import { DIST } from '../support/paths';
import { lacksWine, NODE_EXE, windowsPath, windowsSession } from '../support/wine';

test.skipIf(lacksWine())(
  "TypeScript declares the Windows addon's calls, and no call that no addon has",
  async () => {
    const addon = windowsPath(join(DIST, 'native', 'win32-x64', 'texscope.node'));
    const script = 'JSON.stringify(require(process.argv[1]).describeCalls({}))';
    const { stdout, stderr } = await windowsSession().run(NODE_EXE, ['-p', script, addon]);
    expect(stdout, stderr).not.toBe('');
    const { calls } = JSON.parse(stdout);
    const declared = declaredCalls();
    expect(differences(declared, calls)).toEqual([]);
    expect(unimplemented(declared, calls, nativeCalls())).toEqual([]);
  },
);
