import { describe } from 'vitest';
import { lacksWine } from '../support/wine';
import { testScenarios } from '../support/wine/scenarios';

describe.skipIf(lacksWine())('tracing Direct3D 9Ex', () => testScenarios('direct3d9'));
