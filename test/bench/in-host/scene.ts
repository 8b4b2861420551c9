/** What the benchmarks in the extension host have in common. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import type { Extent } from '../../../extension/core/image';
import type { OpenPreview } from '../../../extension/ui/preview/previews';
import { command, eventually, fixture, texscope } from '../../support/vscode/in-host';

export const FULL_HD = { width: 1920, height: 1080 };
/** A new window is busy for a while, which would slow whatever is measured first. */
export const START_UP_MS = 8000;
export const WARM_UP_MS = 2000;
export const VIEW = { width: 1280, height: 720 };

/**
 * A texture of which a separate process changes every texel, and that texture imported. It is RGBA8
 * in one colour, or a moving gradient in the given format.
 */
export async function animatedTexture(extent: Extent, fps = 60, format?: string) {
  const api = await texscope();
  const name = `bench${extent.height}`;
  const created = await api.create({
    ...extent,
    name,
    format: format ?? 'R8G8B8A8_UNORM',
    pattern: 'gradient',
    keyedMutex: true,
  });
  const imported = await api.import(created.descriptor());
  const painter = spawn(fixture('bench-gpu'), [format ? 'scroll' : 'animate', name, `${fps}`]);
  const ended = once(painter, 'exit');
  async function close() {
    await command('workbench.action.closeAllEditors');
    painter.stdin.end();
    await ended;
    await imported.release();
    await created.release();
  }
  return { created, imported, close };
}

export async function openPreview(id: string) {
  const preview = await command<OpenPreview>('texscope.preview', id);
  const metrics = () => preview.metrics()!;
  await eventually(() => {
    if (metrics().framesDrawn < 3) throw new Error('The preview draws no frames.');
  });
  return metrics;
}

interface Group {
  size: number;
  groups?: Group[];
}

/** Puts empty editor groups beside and below the preview, until its picture has VIEW's size. */
export async function trimView(view: () => Extent | undefined) {
  const layout = (left: number, right: number, top: number, bottom: number) =>
    command('vscode.setEditorLayout', {
      orientation: 0,
      groups: [{ size: left, groups: [{ size: top }, { size: bottom }] }, { size: right }],
    });
  await command('workbench.action.closeSidebar');
  await command('workbench.action.closeAuxiliaryBar');
  await layout(0.85, 0.15, 0.85, 0.15);
  for (let attempt = 0; attempt < 8; attempt++) {
    await delay(700);
    const { width = 0, height = 0 } = view() ?? {};
    const [wider, taller] = [VIEW.width - width, VIEW.height - height];
    if (!wider && !taller) return;
    const [left, right] = (await command<Group>('vscode.getEditorLayout')).groups!;
    const [top, bottom] = left.groups!;
    await layout(left.size + wider, right.size - wider, top.size + taller, bottom.size - taller);
  }
  throw new Error(`The window has no room for a 1280x720 view: it is ${JSON.stringify(view())}.`);
}

/** How much `count` grows in a second. */
export async function rateOf(count: () => number, seconds: number): Promise<number> {
  const [before, began] = [count(), performance.now()];
  await delay(1000 * seconds);
  return (1000 * (count() - before)) / (performance.now() - began);
}
