import { describe } from 'vitest';
import { lacksWine, needsStandIns } from '../support/wine';
import { testScenarios } from '../support/wine/scenarios';

describe.skipIf(lacksWine())("OpenGL's imports", () => testScenarios('openGlImports'));
describe.skipIf(needsStandIns("OpenGL's fences, mutexes and locks"))("OpenGL's turns", () =>
  testScenarios('openGlTurns'),
);
