/** FFmpeg's Vulkan filters, which import each frame's memory by its host pointer. */
import { expect, test } from 'vitest';
import { driverEnv } from '../support/drivers';
import { useDrivers } from '../support/engine';
import { kindsOf, traceCommand } from '../support/outside';
import { run } from '../support/programs';
import { words } from '../support/trace';

useDrivers(driverEnv('lavapipe'));

const FRAMES = 20;

test.each([
  ['rgba', 'hflip_vulkan'],
  ['yuv420p', 'vflip_vulkan,transpose_vulkan'],
])('%s through %s', async (format, filters) => {
  // A still picture: with a moving one, even untraced runs differ on a busy machine.
  const args = words(
    `-v error -init_hw_device vulkan -f lavfi -i smptebars=size=320x240 -frames:v ${FRAMES} ` +
      `-vf format=${format},hwupload,${filters},hwdownload,format=${format} -f framemd5 -`,
  );
  const { stdout, report } = await traceCommand(['ffmpeg', ...args], {});
  expect(report.exitStatus).toBe(0);
  const checksumsIn = (text: string) => text.match(/^0,.*/gm);
  expect(checksumsIn(stdout)).toHaveLength(FRAMES);
  expect(checksumsIn(stdout)).toEqual(checksumsIn((await run('ffmpeg', args)).stdout));

  const sides = report.textures.flatMap((texture) => texture.sides);
  expect(new Set(sides.map(({ values }) => values.handleType))).toEqual(
    new Set(['HOST_ALLOCATION']),
  );
  const kinds = report.textures.flatMap(({ timeline }) => timeline.map(({ kind }) => kind));
  expect(kinds).toEqual(expect.arrayContaining(['read', 'write', 'finish']));
  // The frames come from a pool, so one memory is imported again and again.
  expect(report.textures.some((texture) => texture.sides.length > 1)).toBe(true);
  expect(kindsOf(report).filter((kind) => !kind.startsWith('info'))).toEqual([]);
});
