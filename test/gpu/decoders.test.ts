/** Texscope's decoders against the drivers' own samplers, on noise. */
import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { ALL_FORMATS, type Format, FORMATS } from '../../extension/core/formats';
import { type Image, packedPlanes } from '../../extension/core/image';
import { aspectsOf } from '../../extension/core/pixels/aspects';
import { isInteger } from '../../extension/core/pixels/channel';
import { srgbToLinear } from '../../extension/core/pixels/color';
import { channelsOf, decodeTexels } from '../../extension/core/pixels/texels';
import { type Driver, driverEnv, lacksDrivers } from '../support/drivers';
import { noise } from '../support/images';
import { fixture } from '../support/programs';

const ASPECT_BITS = { color: 1, depth: 2, stencil: 4 };
const FIRST_PLANE_BIT = 16;

interface Job {
  readonly image: Image;
  readonly aspect: keyof typeof ASPECT_BITS;
  /** The channels that the sampler gives, in order. */
  readonly channels: ReturnType<typeof channelsOf>;
}

/** Enough blocks to meet every mode and partition, or else a few texels. */
function noiseIn({ name, kind }: Format): Image {
  const side = /^BC[67]/.test(name) ? 318 : kind === 'compressed' ? 62 : 14;
  const image = noise(name, side, side);
  if (name.startsWith('D32')) {
    // A copy into a depth image is defined only for values from 0 to 1.
    const depths = new Uint32Array(image.data.buffer, 0, side * side);
    depths.forEach((bits, i) => (depths[i] = (bits & 0x1ffffff) | 0x3c000000));
  }
  return image;
}

function jobsOf(format: Format): Job[] {
  const [image, channels] = [noiseIn(format), channelsOf(format.name)];
  const aspects = aspectsOf(format.name);
  if (aspects.length === 0) return [{ image, aspect: 'color', channels }];
  return aspects.map((aspect, i) => ({ image, aspect, channels: [channels[i]] }));
}

const numbersOf = ({ image, channels: [first] }: Job) =>
  isInteger(first) && !image.format.includes('SCALED') ? 1 + Number(first.type === 'sint') : 0;

function request(job: Job): Uint8Array[] {
  const { width, height, format, data } = job.image;
  const { vulkan, kind } = FORMATS[format];
  const planes = packedPlanes(job.image);
  const aspects = aspectsOf(format).map((aspect) => ASPECT_BITS[aspect]);
  const all = aspects.reduce((a, b) => a | b, 0) || ASPECT_BITS.color;
  const words = (...values: number[]) => new Uint8Array(Uint32Array.from(values).buffer);
  const head = [vulkan, width, height, planes.length, all, ASPECT_BITS[job.aspect]];
  return [
    words(...head, numbersOf(job), Number(kind === 'video')),
    ...planes.flatMap((plane, i) => [
      planes.length > 1
        ? words(aspects[i] ?? FIRST_PLANE_BIT << i, plane.width, plane.height, plane.size)
        : words(all, width, height, plane.size),
      data.subarray(plane.offset, plane.offset + plane.size),
    ]),
  ];
}

/** The values for each job that the driver can do. */
function sampled(driver: Driver, jobs: Job[]) {
  const output = execFileSync(fixture('sample-texels'), {
    input: Buffer.concat(jobs.flatMap(request)),
    env: { ...process.env, ...driverEnv(driver) },
    maxBuffer: 2 ** 26,
  });
  const { buffer } = new Uint8Array(output);
  let at = 0;
  return jobs.flatMap((job) => {
    const [supported] = new Uint32Array(buffer, at, 1);
    const length = supported * 4 * job.image.width * job.image.height;
    const values = new [Float32Array, Uint32Array, Int32Array][numbersOf(job)](
      buffer,
      at + 4,
      length,
    );
    at += 4 + values.byteLength;
    return supported ? [{ job, values }] : [];
  });
}

/** How far a driver's value may lie from Texscope's. */
function tolerance({ image, channels: [first] }: Job): number {
  const { kind, srgb } = FORMATS[image.format];
  // The specifications leave open how BC1 to BC5 round between their endpoints.
  if (/^BC[1-5]/.test(image.format))
    return (srgb ? 3.5 : 2.5) / (first.type === 'snorm' ? 127 : 255);
  if (!first.type.endsWith('norm')) return 0;
  // lavapipe takes the padding below 10 or 12 bits for further precision.
  if (/^R1\dX/.test(image.format)) return 2 ** -first.bits;
  // Drivers widen small channels to 8 bits, and work with deeper ones in 16.
  if (srgb || kind === 'video' || first.bits < 8) return 1 / 255;
  return 2 ** -(first.bits > 16 ? 23 : Math.min(first.bits + 4, 14));
}

function firstDisagreement(job: Job, values: ArrayLike<number>): string | undefined {
  const { width, height, format } = job.image;
  const { srgb, kind } = FORMATS[format];
  const { readRow } = decodeTexels(job.image);
  const [row, allowed] = [new Float64Array(4 * width), tolerance(job)];
  const clamped = (value: number) => (kind === 'video' ? Math.min(Math.max(value, 0), 1) : value);
  for (let y = 0; y < height; y++) {
    readRow(y, row);
    for (let x = 0; x < width; x++) {
      for (let i = 0; i < job.channels.length; i++) {
        const stored = row[4 * x + job.channels[i].slot];
        const ours = clamped(srgb && i < 3 ? srgbToLinear(stored) : stored);
        const theirs = clamped(values[4 * (y * width + x) + i]);
        // A sampler may flush denormal floats to zero.
        if (Object.is(ours, theirs) || Math.abs(ours - theirs) <= allowed + 2 ** -126) continue;
        return `${format} ${job.aspect} ${i} at ${x}, ${y}: ${ours}, but the driver has ${theirs}`;
      }
    }
  }
  return undefined;
}

describe.skipIf(lacksDrivers())('every format that the driver can sample decodes alike', () => {
  // Shaders need further features for 64 bits.
  const formats = ALL_FORMATS.filter(({ name }) => channelsOf(name)[0].bits < 64);

  test.each([
    [
      'lavapipe',
      90,
      ['BC1_RGB_SRGB_BLOCK', 'BC6H_SFLOAT_BLOCK', 'BC7_UNORM_BLOCK', 'D24_UNORM_S8_UINT'],
    ],
    [
      'swiftshader',
      70,
      ['G8_B8_R8_3PLANE_420_UNORM', 'G8_B8R8_2PLANE_420_UNORM', 'E5B9G9R9_UFLOAT_PACK32'],
    ],
  ] as const)('on %s', (driver, least, some) => {
    // SwiftShader samples this program's BC images as zeros, and P210 as if it were P010.
    const wanted = formats.filter(
      ({ name }) => driver === 'lavapipe' || !/^BC|2PLANE_422/.test(name),
    );
    const results = sampled(driver, wanted.flatMap(jobsOf));
    expect(results.flatMap(({ job, values }) => firstDisagreement(job, values) ?? [])).toEqual([]);
    const checked = results.map(({ job }) => job.image.format);
    expect(checked).toEqual(expect.arrayContaining([...some]));
    expect(checked.length).toBeGreaterThan(least);
  });
});
