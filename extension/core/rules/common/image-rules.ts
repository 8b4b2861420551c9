/** Rules on how the two sides describe the image. */
import { describeModifier } from '../../drm-modifiers';
import type { Format } from '../../formats';
import { glTransfer } from '../../formats/gl-transfer';
import { grouped, listed } from '../../text';
import { type Details, type Finding, found, type Verdict } from '../finding';
import { traitsOf } from '../../trace/apis';
import { identicalImageVuid } from '../vulkan/vuids';
import { comparePlanes } from './plane-rules';
import { differ, disagreement, formatOf, handleTypeOf, type Side } from '../side';

const EXCHANGED: Readonly<Record<string, string>> = { R: 'B', B: 'R' };

/** What the bits mean, but for sRGB. Padding counts as alpha, whose place it has. */
function arrangement({ name, planes }: Format, rename: Readonly<Record<string, string>> = {}) {
  if (planes[0].channels.length === 0)
    return name.replace('SRGB', 'UNORM').replace('RGB_', 'RGBA_');
  const places = planes.map(({ channels, blockWidth, blockHeight }) => [
    `${blockWidth}x${blockHeight}`,
    channels.map(({ name, offset, bits, type }) => {
      const channel = name === 'X' ? 'A' : (rename[name] ?? name);
      return `${channel}${offset}:${bits}${type}`;
    }),
  ]);
  return [name.includes('SCALED'), places].join();
}

const colorsOf = ({ planes: [{ channels }] }: Format) =>
  channels
    .filter(({ name }) => 'RGB'.includes(name))
    .map(({ name, bits, type }) => `${name}${bits}${type}`)
    .sort()
    .join();

/** Such as GL_RGB8, which most drivers pad to four bytes. A dma-buf's format says how it lies. */
function driverLaysOut(side: Side, format: Format): boolean {
  const chosen = side.api === 'opengl' && side.handleType !== 'DMA_BUF';
  return chosen && format.kind === 'color' && !glTransfer(format);
}

function compareFormats(exporter: Side, importer: Side): Verdict[] {
  const viewsAs = (texture: Side, { format = '' }: Side) =>
    texture.typelessFormats?.includes(format);
  if (!differ(exporter.format, importer.format)) return [];
  if (viewsAs(exporter, importer) || viewsAs(importer, exporter)) return [];
  const clash = (rule: 'format-mismatch' | 'srgb-mismatch', details: Details) =>
    disagreement(rule, exporter, importer, {
      field: 'format',
      stage: 'image',
      vuid: identicalImageVuid(importer),
      ...details,
      expected: exporter.apiFormat ?? exporter.format ?? '',
      actual: importer.apiFormat ?? importer.format ?? '',
    });
  const [theirs, ours] = [formatOf(exporter), formatOf(importer)];
  if (!theirs || !ours) {
    // Two APIs' numbers for a format that is not in the table say nothing about each other.
    return [exporter.api === importer.api && clash('format-mismatch', {})];
  }
  const same = arrangement(theirs) === arrangement(ours);
  const swapped = !same && arrangement(theirs, EXCHANGED) === arrangement(ours);
  const unsettled = driverLaysOut(exporter, theirs) || driverLaysOut(importer, ours);
  if (!same && unsettled && colorsOf(theirs) && colorsOf(theirs) === colorsOf(ours)) {
    const symptom = "That works only where OpenGL's driver happens to lay its format out that way.";
    return [clash('format-mismatch', { severity: 'info', symptom })];
  }
  if (!same && !swapped) return [clash('format-mismatch', {})];

  // A dma-buf's format has no sRGB tag, and a mutable image is read through views.
  const untagged = importer.handleType === 'DMA_BUF';
  const byViews = [exporter, importer].some(({ flags }) => flags?.includes('MUTABLE_FORMAT'));
  const swizzles = traitsOf(importer).swizzles && !untagged && theirs.glSwapped;
  return [
    swapped &&
      clash('format-mismatch', {
        symptom: `Red and blue will swap${swizzles ? ', unless the texture is swizzled' : ''}.`,
        ...(swizzles && {
          severity: 'info',
          fix: 'OpenGL has no such format: swizzle the texture, or export RGBA.',
        }),
      }),
    theirs.srgb !== ours.srgb &&
      !untagged &&
      clash('srgb-mismatch', {
        symptom: `The importer's picture will be ${ours.srgb ? 'too dark when it reads, and washed out when it writes' : 'washed out when it reads, and too dark when it writes'}.`,
        severity: byViews ? 'info' : undefined,
      }),
  ];
}

export const describeExtent = ({ width, height, depth = 1 }: Side): string | undefined =>
  width === undefined || height === undefined
    ? undefined
    : `${width}x${height}${depth > 1 ? `x${depth}` : ''}`;

const COUNTS = { mips: 'mip level', layers: 'layer', samples: 'sample' } as const;

function compareExtents(exporter: Side, importer: Side): Verdict[] {
  const clash = (field: string, expected = '', actual = '', details: Details = {}) =>
    disagreement('extent-mismatch', exporter, importer, {
      ...details,
      field,
      expected,
      actual,
      stage: 'image',
      vuid: identicalImageVuid(importer),
    });
  const [theirs, ours] = [describeExtent(exporter), describeExtent(importer)];
  // With the pitches spelled out, a smaller image is a crop, as of padded video frames.
  const crops =
    importer.modifier !== undefined &&
    (importer.width ?? 0) <= (exporter.width ?? 0) &&
    (importer.height ?? 0) <= (exporter.height ?? 0);
  const cropping: Details = { severity: 'info', symptom: 'The importer sees a part of the image.' };
  return [
    differ(theirs, ours) && clash('size', theirs, ours, crops ? cropping : {}),
    ...(Object.keys(COUNTS) as (keyof typeof COUNTS)[]).map((field) => {
      const text = ({ [field]: count }: Side) =>
        `${count ?? 1} ${COUNTS[field]}${count === 1 ? '' : 's'}`;
      return (
        differ(exporter[field], importer[field]) && clash(field, text(exporter), text(importer))
      );
    }),
  ];
}

function compareTilings(exporter: Side, importer: Side): Verdict {
  const arranged = ({ tiling, modifier }: Side) => {
    if (modifier === 0n) return 'LINEAR tiling';
    if (modifier !== undefined) return describeModifier(modifier);
    return tiling === undefined || tiling === 'DRM_FORMAT_MODIFIER'
      ? undefined
      : `${tiling} tiling`;
  };
  const [expected, actual] = [arranged(exporter), arranged(importer)];
  if (expected === undefined || actual === undefined || expected === actual) return undefined;
  return disagreement('tiling-mismatch', exporter, importer, {
    field: 'tiling',
    expected,
    actual,
    stage: 'image',
    vuid: identicalImageVuid(importer),
  });
}

function compareFlags(exporter: Side, importer: Side, field: 'usage' | 'flags'): Verdict {
  const [theirs, ours] = [exporter[field], importer[field]];
  if (!theirs || !ours || !handleTypeOf(importer)?.opaque) return undefined;
  const lacks = theirs.filter((flag) => !ours.includes(flag));
  const adds = ours.filter((flag) => !theirs.includes(flag));
  const changes = [
    lacks.length > 0 && `lacks ${listed(lacks, 'and')}`,
    adds.length > 0 && `adds ${listed(adds, 'and')}`,
  ].filter((change) => change !== false);
  if (changes.length === 0) return undefined;
  return disagreement('usage-mismatch', exporter, importer, {
    field,
    stage: 'image',
    vuid: identicalImageVuid(importer),
    verb: field === 'usage' ? 'has usage' : 'has create flags',
    expected: theirs.join(' | ') || 'none',
    actual: ours.join(' | ') || 'none',
    more: `It ${changes.join(', and ')}.`,
  });
}

/** A driver may compress an image by the formats that its views are promised to have. */
function compareViewFormats(exporter: Side, importer: Side): Verdict {
  const [expected, actual] = [exporter, importer].map(({ viewFormats, flags }) =>
    flags?.includes('MUTABLE_FORMAT') ? viewFormats?.toSorted().join(', ') : undefined,
  );
  if (!differ(expected, actual) || !handleTypeOf(importer)?.opaque) return undefined;
  return disagreement('usage-mismatch', exporter, importer, {
    field: 'viewFormats',
    stage: 'image',
    vuid: identicalImageVuid(importer),
    verb: 'lists as view formats',
    expected: expected === '' ? 'none' : (expected ?? ''),
    actual: actual === '' ? 'none' : (actual ?? ''),
    fix: 'Chain the same VkImageFormatListCreateInfo into the creation of both images.',
  });
}

/** Where a side's first texel lies in the memory. */
export const startOf = ({ offset, planes }: Side): number | undefined =>
  offset === undefined ? undefined : offset + (planes?.[0]?.offset ?? 0);

/**
 * The plane of a video image that `view` takes as an image of its own, as OpenGL must. It comes as
 * a side with the format of `view`.
 */
function viewedPlane(whole: Side, view: Side): Side | undefined {
  const [video, single] = [formatOf(whole), formatOf(view)];
  if (video?.kind !== 'video' || single?.kind !== 'color') return undefined;
  const [texel] = single.planes;
  const fitting = video.planes.flatMap((plane, index): Side[] => {
    // A block of YUY2 may be taken as one texel of four channels, or as two of two.
    const texelsPerBlock = plane.bytesPerBlock / texel.bytesPerBlock;
    if (texelsPerBlock !== 1 && video.planes.length > 1) return [];
    if (plane.channels.length !== texelsPerBlock * texel.channels.length) return [];
    const layout = whole.planes?.[index];
    const side: Side = {
      ...whole,
      format: view.format,
      usage: undefined,
      flags: undefined,
      width: whole.width && Math.ceil(whole.width / plane.blockWidth) * texelsPerBlock,
      height: whole.height && Math.ceil(whole.height / plane.blockHeight),
      planes: layout && [layout],
      offset: layout || index === 0 ? whole.offset : undefined,
    };
    return [side];
  });
  // Each of three planes has one channel, so only its place or its size tells which is meant.
  const sized = fitting.filter((side) => describeExtent(side) === describeExtent(view));
  const likely = sized.length > 0 ? sized : fitting;
  return likely.find((side) => !differ(startOf(side), startOf(view))) ?? likely[0];
}

function compareOffsets(exporter: Side, importer: Side): Verdict {
  // A plane's offset counts only where both sides tell theirs.
  const laidOut = importer.modifier !== undefined || traitsOf(importer).addressesPlanes;
  const place = (side: Side) => (laidOut ? startOf(side) : side.offset);
  const [theirs, ours] = [place(exporter), place(importer)];
  if (!differ(theirs, ours)) return undefined;
  return disagreement('offset-mismatch', exporter, importer, {
    field: 'offset',
    stage: 'bind',
    verb: 'binds at offset',
    expected: grouped(theirs ?? 0),
    actual: grouped(ours ?? 0),
  });
}

/** `skipped` is the exporter's image that `importer` was probably meant to be. */
export const sameImageTwice = (skipped: Side, importer: Side): Finding =>
  disagreement('offset-mismatch', skipped, importer, {
    field: 'offset',
    stage: 'bind',
    verb: 'binds its next one at offset',
    expected: grouped(skipped.offset ?? 0),
    actual: grouped(importer.offset ?? 0),
    more: "It has another there already, and never opens the exporter's second.",
  });

function compareWithBuffer(exporter: Side, importer: Side): Verdict[] {
  const planes = comparePlanes(exporter, importer);
  if (exporter.isBuffer && importer.isBuffer)
    return [compareOffsets(exporter, importer), ...planes];
  const { tiling, modifier = 0n } = exporter.isBuffer ? importer : exporter;
  if (tiling !== 'OPTIMAL' && modifier === 0n) return planes;
  const image = `an image with ${modifier === 0n ? 'OPTIMAL tiling' : describeModifier(modifier)}`;
  return [
    disagreement('tiling-mismatch', exporter, importer, {
      field: 'tiling',
      stage: 'image',
      verb: 'binds',
      expected: exporter.isBuffer ? 'a buffer' : image,
      actual: importer.isBuffer ? 'a buffer' : image,
      more: "Such an image's bytes are not rows: only the driver knows their order.",
      fix: 'Share an image on both sides, make it LINEAR, or copy it into a shared buffer.',
    }),
  ];
}

export function compareImages(whole: Side, importer: Side): Finding[] {
  const exporter = viewedPlane(whole, importer) ?? whole;
  if (exporter.isBuffer || importer.isBuffer) return found(compareWithBuffer(exporter, importer));
  const shape = found([
    ...compareFormats(exporter, importer),
    ...compareExtents(exporter, importer),
    compareTilings(exporter, importer),
  ]);
  const explained = shape.some(({ severity }) => severity === 'error');
  return found([
    ...shape,
    compareFlags(exporter, importer, 'usage'),
    compareFlags(exporter, importer, 'flags'),
    compareViewFormats(exporter, importer),
    compareOffsets(exporter, importer),
    ...(explained ? [] : comparePlanes(exporter, importer)),
  ]);
}
