import { describe } from 'vitest';
import { needsStandIns } from '../support/wine';
import { testScenarios } from '../support/wine/scenarios';

describe.skipIf(needsStandIns('Direct3D 12'))('tracing Direct3D 12', () =>
  testScenarios('direct3d12Trace', 'two-adapters'),
);
