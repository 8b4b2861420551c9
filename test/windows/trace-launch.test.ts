import { describe } from 'vitest';
import { lacksWine } from '../support/wine';
import { testScenarios } from '../support/wine/scenarios';

describe.skipIf(lacksWine())('loading the tracer', () => testScenarios('launched'));
