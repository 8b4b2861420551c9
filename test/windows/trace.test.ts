import { describe } from 'vitest';
import { needsStandIns } from '../support/wine';
import { testScenarios } from '../support/wine/scenarios';

describe.skipIf(needsStandIns('a keyed mutex in Vulkan'))('a trace', () => testScenarios('traced'));
