/** Says in words how a frame differs from what it should be, from pixels alone. */
import { FORMATS } from '../formats';
import { type Image, packedPlanes, packedSize } from '../image';
import { grouped } from '../text';
import { breathing } from './breathing';
import {
  explain,
  type Fault,
  isVideo,
  roundAlike,
  roundingOf,
  sharedColors,
  VIDEO_MISSES,
} from './explanations';
import { findShear } from './shear';
import { decodeTexels, deepestChannel, hasAlpha, holdsIntegers, newRow } from './texels';

export type Finding =
  Fault | 'identical' | 'equivalent' | 'black' | 'sheared' | 'size' | 'different';

export interface Verdict {
  readonly findings: readonly Finding[];
  /** A few words, then a sentence or two on the likely cause. */
  readonly summary: string;
  readonly advice: string;
  /** Reading the frame with this width and pitch straightens it. */
  readonly straighten?: { readonly width: number; readonly pitch: number };
  readonly firstDifference?: { readonly x: number; readonly y: number };
}

const FAULTS: Record<Fault, readonly [summary: string, advice: string]> = {
  flipped: [
    'flipped vertically',
    'OpenGL counts rows from the bottom, and Vulkan, Direct3D and Metal from the top.',
  ],
  swapped: ['red and blue are swapped', 'One side uses an RGBA format, and the other BGRA.'],
  'srgb-twice': [
    'sRGB was applied twice (washed out)',
    'Values that were already encoded went through an sRGB format or conversion again.',
  ],
  'srgb-missing': [
    'sRGB was not applied (too dark)',
    'Values were decoded from sRGB, or written as linear, and never encoded.',
  ],
  'alpha-opaque': [
    'alpha is lost (opaque everywhere)',
    'A format without alpha, or a write that sets it to 1, is in the way.',
  ],
  'alpha-zero': [
    'alpha is lost (zero everywhere)',
    'Check the write mask and blend state, and whether one side treats alpha as padding.',
  ],
};

const verdict = (finding: Finding, summary: string, advice: string): Verdict => ({
  findings: [finding],
  summary,
  advice,
});

function ofFaults(faults: readonly Fault[]): Verdict {
  const summary = faults.map((fault) => FAULTS[fault][0]).join('; ');
  return {
    findings: faults,
    summary: summary.replace(/^(?!sRGB)./, (letter) => letter.toUpperCase()),
    advice: faults.map((fault) => FAULTS[fault][1]).join(' '),
  };
}

export async function isBlack(image: Image): Promise<boolean> {
  const { readRow } = decodeTexels(image);
  const row = new Float32Array(4 * image.width);
  const video = isVideo(image);
  const limit = video ? (roundingOf(image).fixed[0] ?? 0) : 0;
  let blackRows = 0;
  await breathing(image.height, (y) => {
    if (blackRows < y) return;
    readRow(y, row);
    if (row.every((value, i) => i % 4 === 3 || Math.abs(value) <= limit)) blackRows++;
  });
  // Video memory that was never written converts to green, and is just as empty.
  return blackRows === image.height || (video && image.data.every((byte) => byte === 0));
}

/** A double drops the low bits of a 64-bit integer, so such texels are also compared as bytes. */
function lowBitsCheck({ format, data }: Image, other: Image) {
  if (format !== other.format || deepestChannel(format) < 64 || !holdsIntegers(format))
    return undefined;
  const size = FORMATS[format].planes[0].bytesPerBlock;
  return (texel: number) =>
    data
      .subarray(texel * size, (texel + 1) * size)
      .some((byte, i) => byte !== other.data[texel * size + i]);
}

async function differences(actual: Image, reference: Image) {
  const slots = sharedColors(actual, reference);
  if (hasAlpha(actual.format) && hasAlpha(reference.format)) slots.push(3);
  const readers = [decodeTexels(actual).readRow, decodeTexels(reference).readRow] as const;
  const [seen, meant] = [
    newRow(actual.width, actual.format),
    newRow(actual.width, reference.format),
  ];
  const differsInLowBits = lowBitsCheck(actual, reference);
  const found = { count: 0, largest: 0, first: undefined as Verdict['firstDifference'] };
  await breathing(actual.height, (y) => {
    readers[0](y, seen);
    readers[1](y, meant);
    for (let x = 0; x < actual.width; x++) {
      let differs = differsInLowBits?.(y * actual.width + x) ?? false;
      for (const slot of slots) {
        const [a, b] = [seen[4 * x + slot] ?? 0, meant[4 * x + slot] ?? 0];
        if (a === b || Object.is(a, b)) continue;
        differs = true;
        if (Math.abs(a - b) > found.largest) found.largest = Math.abs(a - b);
      }
      if (differs && found.count++ === 0) found.first = { x, y };
    }
  });
  return found;
}

async function ofShear(actual: Image, reference: Image): Promise<Verdict | undefined> {
  if (FORMATS[actual.format].kind === 'compressed') return undefined;
  const shear = await findShear(actual, reference);
  if (!shear) return undefined;
  const { written, read } = shear;
  const tight = packedPlanes(actual)[0]?.rowPitch;
  return {
    ...verdict(
      'sheared',
      `Rows are sheared: written ${written} bytes apart, read ${read} apart`,
      `Use a row pitch of ${written} bytes on both sides.`,
    ),
    straighten: read === tight ? { width: reference.width, pitch: written } : undefined,
  };
}

const BLACK = verdict(
  'black',
  'All black',
  'Nothing was written here, the write has not finished, or the two sides do not share memory.',
);

const ROUNDED = verdict(
  'equivalent',
  'Identical but for rounding',
  'The formats differ in precision.',
);

const AS_CLOSE_AS_VIDEO = verdict(
  'equivalent',
  'Alike, as far as video allows',
  `Texels share their chroma, so up to ${100 * VIDEO_MISSES}% of the values may differ.`,
);

/** A straightened frame lacks its last rows, and the others can still be judged. */
async function ofSizes(actual: Image, reference: Image): Promise<Verdict> {
  const onePlane = [actual, reference].every(({ format }) => FORMATS[format].planes.length === 1);
  if (actual.width === reference.width && onePlane) {
    const height = Math.min(actual.height, reference.height);
    const top = (image: Image) => ({
      ...image,
      height,
      data: image.data.subarray(0, packedSize({ ...image, height })),
    });
    const shared = await judge(top(actual), top(reference));
    const summary = `${shared.summary}, in the ${grouped(height)} rows that both have`;
    return { ...shared, findings: [...shared.findings, 'size'], summary };
  }
  const sizes = `${actual.width}x${actual.height} against ${reference.width}x${reference.height}`;
  return verdict('size', `The sizes differ: ${sizes}`, 'No row pitch makes one the other.');
}

export async function judge(actual: Image, reference: Image): Promise<Verdict> {
  const sameSize = actual.width === reference.width && actual.height === reference.height;
  const found = sameSize ? await differences(actual, reference) : undefined;
  const faults = sameSize ? await explain(actual, reference) : undefined;
  const black = await isBlack(actual);
  if (faults?.length === 0 && found?.count === 0) {
    return verdict(
      'identical',
      'Identical',
      black ? 'Both are all black.' : 'Every value is the same.',
    );
  }
  if (black && !(await isBlack(reference))) return BLACK;
  if (faults?.length) return ofFaults(faults);
  if (faults && !roundAlike(actual, reference)) {
    return isVideo(actual) || isVideo(reference) ? AS_CLOSE_AS_VIDEO : ROUNDED;
  }
  const shear = await ofShear(actual, reference);
  if (shear) return shear;
  if (!found) return ofSizes(actual, reference);
  const total = actual.width * actual.height;
  const summary = `${grouped(found.count)} of ${grouped(total)} texels ${found.count === 1 ? 'differs' : 'differ'}`;
  const by = found.largest
    ? `The largest difference is ${Number(found.largest.toPrecision(3))}. `
    : '';
  const advice = `${by}No flip, swap, sRGB step or pitch explains it.`;
  return { ...verdict('different', summary, advice), firstDifference: found.first };
}
