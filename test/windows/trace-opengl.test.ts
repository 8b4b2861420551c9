import { describe } from 'vitest';
import { needsStandIns } from '../support/wine';
import { testScenarios } from '../support/wine/scenarios';

describe.skipIf(needsStandIns("OpenGL on Direct3D's textures"))('tracing OpenGL', () =>
  testScenarios('openGlTrace'),
);
