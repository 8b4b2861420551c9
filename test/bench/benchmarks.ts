import { driverEnv } from '../support/drivers';
import { analysis } from './analysis';
import type { Benchmark } from './benchmark';
import { capture } from './capture';
import { cycles } from './cycles';
import { direct3d, direct3dCapture } from './direct3d';
import { inEditor } from './in-editor';
import { panel } from './panel';
import { draws, trace } from './trace';
import { tree } from './tree';

/** Every benchmark, by the name that selects it on the command line. */
export const BENCHMARKS: Record<string, Benchmark> = {
  preview: inEditor('frame-rate'),
  // Only SwiftShader has NV12 on Debian 12.
  deep: inEditor('deep-formats', { env: driverEnv('swiftshader') }),
  // To look for open ports, a remote extension host forks every few seconds, which stalls it too.
  files: inEditor('image-files', { settings: { 'remote.autoForwardPortsSource': 'output' } }),
  cycles,
  readback: inEditor('readback'),
  // At the screen's rate, 10,000 frames would take three minutes.
  memory: inEditor('memory', {
    settings: { 'texscope.preview.maxFrameRate': 240 },
    chromiumFlags: ['--disable-frame-rate-limit'],
  }),
  tree,
  panel,
  trace,
  draws,
  capture,
  analysis,
  direct3d,
  'direct3d-capture': direct3dCapture,
};
