import { describe } from 'vitest';
import { lacksWine } from '../support/wine';
import { testScenarios } from '../support/wine/scenarios';

describe.skipIf(lacksWine())('tracing Direct3D 11', () => testScenarios('direct3dTrace'));
describe.skipIf(lacksWine())("Direct3D's faults", () =>
  testScenarios('direct3dFaults', 'two-adapters'),
);
