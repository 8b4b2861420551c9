/** How a KTX2 file describes a format, after the Khronos Data Format Specification. */
import {
  KHR_DF_MODEL_RGBSDA,
  KHR_DF_PRIMARIES_BT709,
  KHR_DF_PRIMARIES_UNSPECIFIED,
  KHR_DF_SAMPLE_DATATYPE_EXPONENT,
  KHR_DF_SAMPLE_DATATYPE_FLOAT,
  KHR_DF_SAMPLE_DATATYPE_LINEAR,
  KHR_DF_SAMPLE_DATATYPE_SIGNED,
  KHR_DF_TRANSFER_LINEAR,
  KHR_DF_TRANSFER_SRGB,
} from 'ktx-parse';
import { type Channel, type Format, type FormatName, FORMATS } from '../formats';
import { isFloatChannel, isInteger, isSigned, largestCode } from './channel';

/** The file keeps depth and stencil in one texel of `bytes`, in which each starts at that byte. */
export const INTERLEAVED: Readonly<
  Partial<Record<FormatName, { bytes: number; starts: readonly number[] }>>
> = {
  D16_UNORM_S8_UINT: { bytes: 4, starts: [0, 2] },
  D24_UNORM_S8_UINT: { bytes: 4, starts: [1, 0] },
  D32_SFLOAT_S8_UINT: { bytes: 8, starts: [0, 4] },
};

const CHANNEL_IDS: Readonly<Record<string, number>> = {
  R: 0,
  G: 1,
  B: 2,
  S: 13,
  D: 14,
  A: 15,
  X: 15,
};
const FLOAT_BITS = { one: 0x3f800000, minusOne: 0xbf800000 };
/** The colour models of BC2 to BC7 follow it. */
const MODEL_BC1 = 128;

/** The channel of each equal part of a compressed block. Number 1 of BC1 is colour with alpha. */
const BLOCK_PARTS: Readonly<Partial<Record<string, readonly Channel['name'][]>>> = {
  BC1_RGBA: ['G'],
  BC2: ['A', 'R'],
  BC3: ['A', 'R'],
  BC5: ['R', 'G'],
};

/** The codes that stand for 0 or -1, and for 1. */
function boundsOf(channel: Channel): [lower: number, upper: number] {
  const signed = isSigned(channel);
  if (isFloatChannel(channel)) return [signed ? FLOAT_BITS.minusOne : 0, FLOAT_BITS.one];
  const upper = isInteger(channel)
    ? 1
    : largestCode({ ...channel, bits: Math.min(channel.bits, 32) });
  return [signed ? -upper : 0, upper];
}

function sampleOf(channel: Channel, srgb: boolean) {
  const [sampleLower, sampleUpper] = boundsOf(channel);
  const channelType =
    (CHANNEL_IDS[channel.name] ?? 0) |
    (isFloatChannel(channel) ? KHR_DF_SAMPLE_DATATYPE_FLOAT : 0) |
    (isSigned(channel) ? KHR_DF_SAMPLE_DATATYPE_SIGNED : 0) |
    (srgb && channel.name === 'A' ? KHR_DF_SAMPLE_DATATYPE_LINEAR : 0);
  const place = {
    bitOffset: channel.offset,
    bitLength: channel.bits - 1,
    samplePosition: [0, 0, 0, 0],
  };
  return { ...place, channelType, sampleLower, sampleUpper };
}

/** Each mantissa of E5B9G9R9, followed by the exponent, with the bounds that the specification gives. */
const sharedExponentSamples = () =>
  [0, 1, 2].flatMap((id) => {
    const mantissa = sampleOf({ name: 'R', slot: 0, offset: 9 * id, bits: 9, type: 'uint' }, false);
    const exponent = { bitOffset: 27, bitLength: 4, sampleLower: 15, sampleUpper: 31 };
    return [
      { ...mantissa, channelType: id, sampleUpper: 8448 },
      { ...mantissa, ...exponent, channelType: id | KHR_DF_SAMPLE_DATATYPE_EXPONENT },
    ];
  });

function storedChannels({ name, kind, planes, decoded }: Format): Channel[] {
  if (kind !== 'compressed') {
    const start = (plane: number) => 8 * (INTERLEAVED[name]?.starts[plane] ?? 0);
    return planes
      .flatMap(({ channels }, plane) =>
        channels.map((channel) => ({ ...channel, offset: start(plane) + channel.offset })),
      )
      .sort((a, b) => a.offset - b.offset);
  }
  const parts = BLOCK_PARTS[name.replace(/_\w{4,6}_BLOCK$/, '')] ?? ['R'];
  const bits = (8 * planes[0].bytesPerBlock) / parts.length;
  const type = name.includes('UFLOAT') ? 'ufloat' : FORMATS[decoded].planes[0].channels[0]?.type;
  return parts.map((part, i) => ({
    name: part,
    slot: i,
    offset: i * bits,
    bits,
    type: type ?? 'unorm',
  }));
}

/** The fields of the basic data format descriptor that depend on the format. */
export function describeFormat(format: Format) {
  const { name, kind, srgb } = format;
  const [{ bytesPerBlock, blockWidth, blockHeight }] = format.planes;
  return {
    colorModel: kind === 'compressed' ? MODEL_BC1 + Number(name[2]) - 1 : KHR_DF_MODEL_RGBSDA,
    colorPrimaries: kind === 'depth' ? KHR_DF_PRIMARIES_UNSPECIFIED : KHR_DF_PRIMARIES_BT709,
    transferFunction: srgb ? KHR_DF_TRANSFER_SRGB : KHR_DF_TRANSFER_LINEAR,
    texelBlockDimension: [blockWidth - 1, blockHeight - 1, 0, 0],
    bytesPlane: [INTERLEAVED[name]?.bytes ?? bytesPerBlock, 0, 0, 0, 0, 0, 0, 0],
    samples: name.startsWith('E5')
      ? sharedExponentSamples()
      : storedChannels(format).map((channel) => sampleOf(channel, srgb)),
  };
}

/** The size of the words whose bytes a big-endian reader would reverse. */
export function typeSizeOf({ name, kind, planes: [{ bytesPerBlock, channels }] }: Format): number {
  if (kind === 'compressed') return 1;
  const packedBits = /PACK(\d+)$/.exec(name)?.[1];
  return packedBits ? Number(packedBits) / 8 : bytesPerBlock / channels.length;
}
