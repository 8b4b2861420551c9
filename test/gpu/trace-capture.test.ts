/** Frames that traced programs copy themselves: their pixels, their verdicts, and no side effect. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decodeTexels } from '../../extension/core/pixels/texels';
import { frameImage, type ReportFrame } from '../../extension/core/trace/report/frames';
import { parseReport } from '../../extension/core/trace/report/report';
import { lacksDrivers } from '../support/drivers';
import { useDrivers } from '../support/engine';
import { eventually, fixture, runCli, temporaryFolder } from '../support/programs';
import { newHub, SHARE, sourceLine, traced, validationMessages, words } from '../support/trace';
import { play, playBare, VK, type Way } from '../support/trace-opengl';
import { sharedPattern } from '../support/trace/pattern';

const skip = lacksDrivers();
useDrivers();

const PAIRS = fixture('trace_pairs');
const CAPTURE = { capture: true };
const VALIDATED = {
  VK_INSTANCE_LAYERS: 'VK_LAYER_KHRONOS_validation',
  VK_LAYER_ENABLES: 'VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT',
};

async function captured(options: string, env: NodeJS.ProcessEnv = VALIDATED) {
  const { hub, status, stdout, stderr } = await traced(PAIRS, words(options), env, CAPTURE);
  expect({ status, said: validationMessages(stdout + stderr) }).toEqual({ status: 0, said: [] });
  const report = await hub.fullReport();
  const [{ frames = [], frameNotes, skippedFrames }] = report.textures;
  return { report, stdout, frames, frameNotes, skippedFrames };
}

const bytesOf = (frame: ReportFrame) => Buffer.from(frameImage(frame).data);
const holds = (frame: ReportFrame, seed: number) => bytesOf(frame).equals(sharedPattern(seed));
const named = (frames: readonly ReportFrame[]) =>
  frames.map(({ role, stage, handOff }) => `${role} ${stage} ${handOff}`);
const numbers = (frames: readonly ReportFrame[]) => [...new Set(frames.map((it) => it.handOff))];

function firstTexel(frame: ReportFrame) {
  const image = frameImage(frame);
  const row = new Float32Array(4 * image.width);
  decodeTexels(image).readRow(0, row);
  return [...row.subarray(0, 4)];
}

describe.skipIf(skip)('Vulkan', () => {
  test.each([
    '',
    'modern=1',
    'device=Swift',
    'layout=5 modern=1',
    'way=releasesLater',
    'mips=3 layers=2',
    // These may only be sampled.
    'usage=0x6',
    'usage=0x6 format=44 layout=5',
    'usage=0x6 format=43',
    'usage=0x6 format=64 device=Swift',
  ])('copies what was left and found, to the byte: %s', async (options) => {
    const { frames, frameNotes, report } = await captured(`frames count=2 ${options}`);
    expect(named(frames)).toEqual([
      'exporter left 1',
      'importer found 1',
      'exporter left 2',
      'importer found 2',
    ]);
    expect(frames.filter((frame) => !holds(frame, frame.handOff))).toEqual([]);
    expect({ frameNotes, findings: report.findings }).toEqual({ frameNotes: [], findings: [] });
    expect(sourceLine(frames[0].site!)).toContain('vkQueueSubmit');
  });

  test.each([
    ['97', 'R16G16B16A16_SFLOAT', undefined],
    ['100', 'R32_SFLOAT', undefined],
    ['91', 'R32G32B32A32_SFLOAT', 'R16G16B16A16_UNORM'],
  ])('samples format %s as %s', async (code, format, apiFormat) => {
    const { frames } = await captured(`frames clear=1 usage=0x6 format=${code}`);
    expect(frames).toMatchObject([
      { format, apiFormat },
      { format, apiFormat },
    ]);
    const colour = format === 'R32_SFLOAT' ? [0.25] : [0.25, 0.5, 0.75, 1];
    expect(firstTexel(frames[1]).slice(0, colour.length)).toEqual(
      colour.map((it) => expect.closeTo(it, 4)),
    );
  });

  test('copies what a side found before it overwrites it', async () => {
    const { frames } = await captured('frames importer.way=overwrites');
    expect(named(frames)).toEqual(['exporter left 1', 'importer found 1', 'importer left 2']);
    expect(holds(frames[1], 1)).toBe(true);
    expect(bytesOf(frames[2]).every((byte) => byte === 255)).toBe(true);
  });

  test('copies depth and stencil', async () => {
    const { frames } = await captured('depth-test format=130 usage=0x23 modern=1');
    expect(frames[0]).toMatchObject({ stage: 'left', format: 'D32_SFLOAT_S8_UINT' });
    expect(frames.map(bytesOf).map(({ length }) => length)).toContain(250 * 250 * 5);
  });

  test('copies each plane of NV12, between a shared semaphore and its wait', async () => {
    const options = words('device=Swift format=1000156003 semaphore=1');
    const { hub } = await traced(SHARE, options, {}, CAPTURE);
    const frames = (await hub.fullReport()).textures[0].frames!.map(bytesOf);
    expect(frames.map(({ length }) => length)).toEqual([93_750, 93_750]);
    expect(frames[1].subarray(0, 62_500).equals(sharedPattern(0).subarray(0, 62_500))).toBe(true);
  });

  test('says why it cannot copy an image', async () => {
    const { frames, frameNotes } = await captured('frames clear=1 usage=0x6 format=41', {});
    expect(frames).toEqual([]);
    expect(frameNotes).toContainEqual(
      expect.stringMatching(/^The exporter .* because its usage lacks VK_IMAGE_USAGE_TRANSFER_SRC/),
    );
  });

  test.each([
    'one-behind way=fence wrong=1',
    'early-return wrong=1',
    'refused wrong=1',
    'semaphore-each-frame device=Swift',
    'frames count=3 importer.format=44',
  ])('changes no output and no finding: %s', async (options) => {
    const outcome = async (capture: boolean) => {
      const { stdout, status, report } = await traced(PAIRS, words(options), {}, { capture });
      const findings = report.findings.map(({ rule, severity }) => `${rule} ${severity}`);
      return { stdout, status, findings, frames: !!report.textures[0].frames?.length };
    };
    const [on, off] = await Promise.all([outcome(true), outcome(false)]);
    expect(on).toEqual({ ...off, frames: true });
    expect(off.frames).toBe(false);
  });
});

describe.skipIf(skip)('what the frames show', () => {
  test.each([
    [
      'importer.format=44',
      /^What the importer .* found at hand-off 1: red and blue are swapped\.$/,
    ],
    ['exporter.way=black', /^What the exporter .* left at hand-off 1: all black\.$/],
    ['importer.width=240', /^What the importer .* found at hand-off 1: rows are sheared/],
  ])('%s', async (options, note) => {
    const { frameNotes } = await captured(`frames ${options}`, {});
    expect(frameNotes).toContainEqual(expect.stringMatching(note));
  });

  test('a frame handed over before it was written, which no rule can prove', async () => {
    const { frames, frameNotes, report, stdout } = await captured('frames count=90 late=42', {});
    expect(stdout).toContain(' 40 41 41 43 ');
    expect(report.findings).toEqual([]);
    expect(frameNotes).toEqual([expect.stringMatching(/saw frame 41 twice, and never 42\.$/)]);
    expect(numbers(frames)).toEqual([1, 2, 3, 40, 41, 42, 43, 87, 88, 89, 90]);
    expect(frames.filter((frame) => !holds(frame, frame.handOff))).toEqual([]);
  });

  test('large frames are copied in runs, and reduced to fit a report', async () => {
    const options = 'frames clear=1 count=40 width=1920 height=1080';
    const { frames, skippedFrames } = await captured(options, {});
    expect(numbers(frames).slice(0, 3)).toEqual([1, 2, 3]);
    expect(skippedFrames).toBe(80 - frames.length);
    expect(frames.every(({ width, texels }) => width === 1920 && texels.width < 1920)).toBe(true);
    expect(frames.reduce((sum, frame) => sum + bytesOf(frame).length, 0)).toBeLessThan(24 << 20);
  });

  test('through the command line, into a report and a page', async () => {
    const [json, page] = ['r.json', 'r.html'].map((name) => join(temporaryFolder(), name));
    const flags = ['--capture', '--report', json, '--html', page];
    const { stderr } = await runCli(['trace', ...flags, PAIRS, 'frames', 'importer.format=44']);
    const note = /^texscope: Traced texture 1: What the importer .*: red and blue are swapped\.$/m;
    expect(stderr).toMatch(note);
    expect((await runCli(['report', json])).stderr).toMatch(note);
    const [left, found] = parseReport(readFileSync(json)).textures[0].frames!;
    expect([holds(left, 1), found.format]).toEqual([true, 'B8G8R8A8_UNORM']);
    expect(readFileSync(page, 'utf8').match(/data:image\/png/g)!.length).toBeGreaterThan(1);
  });
});

describe.skipIf(skip)('a watched texture', () => {
  test('is copied from then on, and no longer once the watch ends', async () => {
    const hub = newHub();
    hub.launch(PAIRS, words('frames count=100000 rest=5'));
    await eventually(() => expect(hub.report().textures[0]?.sides).toHaveLength(2));
    expect(hub.report().textures[0].frames).toBeUndefined();
    const seen: Uint8Array[] = [];
    const watch = hub.frames.watch('1', ({ image }) => seen.push(image.data));
    await eventually(() => expect(new Set(seen.map((data) => data[0])).size).toBeGreaterThan(3));
    expect(seen.filter((data) => !Buffer.from(data).equals(sharedPattern(data[0])))).toEqual([]);

    watch.dispose();
    hub.flush();
    const progress = () => {
      const { events, textures } = hub.report();
      return { events, handOffs: textures[0].skippedFrames! + textures[0].frames!.length };
    };
    const goOn = async (from = progress()) => {
      await eventually(() => expect(progress().events).toBeGreaterThan(from.events + 300));
      return progress().handOffs;
    };
    expect(await goOn()).toBe(await goOn());
  });
});

describe.skipIf(skip)('OpenGL', () => {
  const ROUND = `${VK.fills} vk:idle gl:sample gl:finish gl:clear gl:finish ${VK.reads} vk:idle`;
  const filledWith = (frame: ReportFrame) => [...new Set(bytesOf(frame))];

  test.each<[Way, string]>([
    ['libOpenGL', ''],
    ['loader', 'profile=core'],
    ['libGLESv2', ''],
  ])('copies what it found and left, through %s %s', async (way, options) => {
    const { report, stdout } = await play(`${options} ${ROUND}`, way, {}, CAPTURE);
    const [{ frames = [], frameNotes }] = report.textures;
    expect(named(frames)).toEqual([
      'exporter left 1',
      'importer found 1',
      'importer left 2',
      'exporter found 2',
    ]);
    expect(frames.map(filledWith)).toEqual([[0x40], [0x40], [0x80], [0x80]]);
    expect({ stdout, frameNotes, findings: report.findings }).toEqual({
      stdout: '',
      frameNotes: [],
      findings: [],
    });
  });

  test('leaves its state, its pixels and an unread error as they were', async () => {
    const steps = 'gl:oddPacking gl:sample:3:3 gl:flush gl:draw gl:finish gl:printState';
    const script = `lateErrors=1 ${VK.fills} vk:idle gl:misuse ${steps} gl:read gl:print`;
    const { stdout, report } = await play(script, 'libOpenGL', {}, CAPTURE);
    expect(stdout).toBe((await playBare(script)).stdout);
    expect(report.textures[0].frames!.slice(1, 3).map(filledWith)).toEqual([[0x40], [0x80]]);
  });

  test('copies depth as floats', async () => {
    const script = 'format=126 glFormat=0x8cac usage=0x23 gl:attachDepth gl:clearDepth gl:finish';
    const { report, stdout } = await play(script, 'libOpenGL', {}, CAPTURE);
    const [frame] = report.textures[0].frames!;
    expect([stdout, frame.format, firstTexel(frame)[0]]).toEqual(['', 'D32_SFLOAT', 0.5]);
  });

  test('still has its race named', async () => {
    const script = `${VK.hands} gl:draw gl:flush ${VK.reads} vk:idle gl:finish`;
    const { report } = await play(script, 'libOpenGL', {}, CAPTURE);
    expect(report.findings.map(({ rule }) => rule)).toEqual(['access-race']);
    expect(named(report.textures[0].frames!)).toEqual(['importer left 1', 'exporter found 1']);
  });

  test.each([
    ['layers=2', 'gl:uploadLayer:0', 'R8G8B8A8_UNORM'],
    ['format=43 glFormat=0x8c43', 'gl:upload', 'R8G8B8A8_SRGB'],
    ['format=98 glFormat=0x8236', 'gl:clearBuffer', 'R32_UINT'],
  ])('copies a texture with %s', async (options, step, format) => {
    const script = `${options} ${VK.hands} ${step} gl:finish ${VK.reads} vk:idle`;
    const { report, stdout } = await play(script, 'libOpenGL', {}, CAPTURE);
    const [left, found] = report.textures[0].frames!;
    expect({ stdout, format: left.format }).toEqual({ stdout: '', format });
    expect(bytesOf(left).equals(bytesOf(found))).toBe(true);
  });
});
