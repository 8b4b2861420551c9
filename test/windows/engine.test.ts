import { describe } from 'vitest';
import { lacksWine, needsDxvk, needsStandIns } from '../support/wine';
import { testScenarios } from '../support/wine/scenarios';

describe.skipIf(lacksWine())('in a host that is not called node.exe', () =>
  testScenarios('anyWindows'),
);

describe.skipIf(lacksWine())('with no Vulkan', () => testScenarios('withoutVulkan', 'no-vulkan'));

describe.skipIf(needsDxvk('multisampled and depth textures'))('on DXVK', () =>
  testScenarios('resources'),
);

describe.skipIf(needsStandIns('a machine with other drivers'))('on a machine with', () => {
  describe('two adapters', () => testScenarios('twoAdapters', 'two-adapters'));
  describe('Direct3D 12', () => testScenarios('direct3d12', 'coarse-clock'));
  describe('a mutex that never waits', () => testScenarios('patience', 'hasty-mutex'));
  describe('old drivers', () => testScenarios('oldDrivers', 'no-kmt-import no-reflection'));
  describe('only the NV extensions', () => testScenarios('nvOnly', 'nv-only dedicated-only'));
  describe('a faulty driver', () =>
    testScenarios('faulty', 'no-nt-import no-nt-export bad-memory-types no-keyed-mutex'));
});
