import { editor } from './editor';
import { fromTheEditor } from './editor-launch';
import { handles } from './handles';
import { launcher } from './launch';
import { mutex } from './mutex';
import { spout } from './spout';

export * from './apis';
export * from './machines';
export const anyWindows = { ...handles, ...mutex, ...spout, ...editor };
export { patience } from './mutex';
export { traced } from './trace';
export const launched = { ...launcher, ...fromTheEditor };
export { direct3dFaults } from './direct3d-faults';
export { direct3d12Trace } from './direct3d12';
export { direct3d9 } from './direct3d9';
export { direct3dTrace } from './direct3d-trace';
export { openGlTrace } from './opengl-trace';
