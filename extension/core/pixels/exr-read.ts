/** Scanline OpenEXR files of halves, floats or integers, plain or ZIP-compressed. */
import { viewOf } from '../bytes';
import { TexscopeError } from '../errors';
import type { FormatName } from '../formats';
import type { Image, ImageShape } from '../image';
import { Cursor } from './cursor';
import { damaged } from './damaged';
import { EXR, exrRestore } from './exr';
import { inflate, MAX_EXPANSION } from './zlib';

const TILED_DEEP_OR_MULTIPART = 0x1a00;
const SLOTS_BY_NAME = new Map(Object.entries({ R: [0], G: [1], B: [2], A: [3], Y: [0, 1, 2] }));

/** By pixel type: the format that holds it, and the bits of 1. */
const PIXEL_TYPES = new Map<number | undefined, readonly [FormatName, number]>([
  [EXR.type.uint, ['R32G32B32A32_UINT', 1]],
  [EXR.type.half, ['R16G16B16A16_SFLOAT', 0x3c00]],
  [EXR.type.float, ['R32G32B32A32_SFLOAT', 0x3f800000]],
]);

const unsupported = (what: string) =>
  new TexscopeError(
    'unsupported',
    `The EXR file ${what}`,
    'Save it as scanlines of R, G, B and A or Y, all of one type, with ZIP or no compression.',
  );

function channelsIn(list: Cursor) {
  const channels = [];
  for (let name = list.text(); name; name = list.text()) {
    const [type, , stepX, stepY] = [list.int(), list.int(), list.int(), list.int()];
    if (stepX !== 1 || stepY !== 1) throw unsupported('has subsampled channels');
    channels.push({ type, size: type === EXR.type.half ? 2 : 4, slots: SLOTS_BY_NAME.get(name) });
  }
  return channels;
}

function parse(file: Uint8Array) {
  const cursor = new Cursor(file, 'EXR');
  if (file.length < 8 || cursor.int() !== EXR.magic) {
    throw new TexscopeError('bad-input', 'The file is not an EXR', 'Save the image as an EXR.');
  }
  if (cursor.int() & TILED_DEEP_OR_MULTIPART) throw unsupported('is tiled, deep or in parts');
  const attributes = new Map<string, Uint8Array>();
  for (let name = cursor.text(); name; name = cursor.text()) {
    cursor.text();
    attributes.set(name, cursor.bytes(cursor.int()));
  }
  const attribute = (name: string) => new Cursor(attributes.get(name) ?? new Uint8Array(), 'EXR');
  const window = attribute('dataWindow');
  const [left, top] = [window.int(), window.int()];
  const [width, height] = [window.int() - left + 1, window.int() - top + 1];
  if (width < 1 || height < 1) throw damaged('EXR', 'its data window is empty');

  const compression = attribute('compression').bytes(1)[0] ?? 0;
  if (!Object.values<number>(EXR.compression).includes(compression)) {
    throw unsupported('uses a compression other than ZIP');
  }
  const channels = channelsIn(attribute('channels'));
  const [type, ...others] = new Set(channels.filter(({ slots }) => slots).map((c) => c.type));
  const half = type === EXR.type.half;
  const [format, one = 0] = PIXEL_TYPES.get(type) ?? [];
  if (others.length > 0 || !format) throw unsupported('has no colour channels of one type');
  const shape: ImageShape = { width, height, format };
  const blockRows = compression === EXR.compression.zip ? EXR.zipRows : 1;
  return { shape, top, half, one, channels, blockRows, offsets: cursor };
}

export const exrShape = (file: Uint8Array): ImageShape => parse(file).shape;

/** Check the size first. */
export function readExr(file: Uint8Array): Image {
  const { shape, top, half, one, channels, blockRows, offsets } = parse(file);
  const { width, height } = shape;
  const rowBytes = width * channels.reduce((sum, { size }) => sum + size, 0);
  if (rowBytes * height > MAX_EXPANSION * file.length) throw damaged('EXR', 'it ends early');
  const texels = new (half ? Uint16Array : Uint32Array)(4 * width * height);
  for (let i = 3; i < texels.length; i += 4) texels[i] = one;
  for (let first = 0; first < height; first += blockRows) {
    const block = new Cursor(file.subarray(offsets.long()), 'EXR');
    if (block.int() !== top + first) throw damaged('EXR', 'its rows are out of place');
    const rows = Math.min(blockRows, height - first);
    const stored = block.bytes(block.int());
    const size = rows * rowBytes;
    const view = viewOf(
      stored.length === size ? stored : exrRestore(inflate([stored], size, 'EXR')),
    );
    for (let y = first, at = 0; y < first + rows; y++) {
      for (const { slots = [], size: step } of channels) {
        for (const slot of slots) {
          for (let x = 0; x < width; x++) {
            const from = at + x * step;
            texels[4 * (y * width + x) + slot] = half
              ? view.getUint16(from, true)
              : view.getUint32(from, true);
          }
        }
        at += width * step;
      }
    }
  }
  return { ...shape, data: new Uint8Array(texels.buffer) };
}
