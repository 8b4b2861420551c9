import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import type { Extent } from '../../../extension/core/image';
import type { Measurement } from '../benchmark';
import {
  animatedTexture,
  FULL_HD,
  openPreview,
  rateOf,
  START_UP_MS,
  trimView,
  WARM_UP_MS,
} from './scene';
import { repaintRate, wholeFrameRate } from './baselines';

const SECONDS = 6;

async function measure(name: string, extent: Extent, atLeast: number): Promise<Measurement[]> {
  const { created, imported, close } = await animatedTexture(extent);
  try {
    // The baseline gets the cheaper read, and the preview the way through the importer process.
    const baseline = await wholeFrameRate(created, SECONDS);
    const metrics = await openPreview(imported.id);
    await trimView(() => metrics().view);
    await delay(WARM_UP_MS);
    const loop = monitorEventLoopDelay({ resolution: 1 });
    loop.enable();
    const rate = await rateOf(() => metrics().framesDrawn, SECONDS);
    loop.disable();

    const cover = await vscode.workspace.openTextDocument();
    await vscode.window.showTextDocument(cover, vscode.ViewColumn.One);
    await delay(500);
    const hidden = await rateOf(() => metrics().readbacks, 2);
    const repaints = await repaintRate(SECONDS);
    return [
      { name, value: rate / baseline, atLeast },
      { name: `${name}Rate`, value: rate, unit: 'fps' },
      { name: `${name}Baseline`, value: baseline, unit: 'fps' },
      { name: `${name}OfRepaint`, value: rate / repaints },
      { name: `${name}Repaint`, value: repaints, unit: 'fps' },
      { name: `${name}LoopDelayP99`, value: loop.percentile(99) / 1e6, unit: 'ms', atMost: 16 },
      { name: `${name}HiddenReadbacks`, value: hidden, unit: '/s', atMost: 0 },
    ];
  } finally {
    await close();
  }
}

export async function run(): Promise<Measurement[]> {
  await delay(START_UP_MS);
  return [
    ...(await measure('preview1080p', FULL_HD, 8)),
    ...(await measure('preview4k', { width: 3840, height: 2160 }, 20)),
  ];
}
