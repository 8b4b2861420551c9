import { describe } from 'vitest';
import { lacksWine, needsStandIns } from '../support/wine';
import { testScenarios } from '../support/wine/scenarios';

describe.skipIf(lacksWine())('in a host that is not called node.exe', () =>
  testScenarios('anyWindows'),
);

describe.skipIf(needsStandIns('a machine with other drivers'))('on a machine with', () => {
  describe('two adapters', () => testScenarios('twoAdapters', 'two-adapters'));
  describe('only the NV extensions', () => testScenarios('nvOnly', 'nv-only dedicated-only'));
  describe('a faulty driver', () =>
    testScenarios('faulty', 'no-nt-import no-nt-export bad-memory-types no-keyed-mutex'));
});
