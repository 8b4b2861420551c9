/** Finds the pitch that explains sheared rows. */
import { type Image, packedPlanes } from '../image';
import { breathing } from './breathing';
import { decodeTexels, encodeTexels } from './texels';

interface Rows {
  readonly bytes: Uint8Array;
  readonly rowBytes: number;
  readonly texelBytes: number;
}

export interface Shear {
  /** Bytes from row to row as they were written, and as they were read. */
  readonly written: number;
  readonly read: number;
}

const MAX_EDGES = 256;
/** The largest row alignment that drivers ask for. */
const MAX_PADDING = 4096;

function firstPlane(image: Image): Rows {
  const { size = 0, rowPitch = 1, bytesPerBlock = 1 } = packedPlanes(image)[0] ?? {};
  return { bytes: image.data.subarray(0, size), rowBytes: rowPitch, texelBytes: bytesPerBlock };
}

/** Bytes below the first row that differ from the texel before: a wrong pitch fails at these. */
function edgesOf({ bytes, rowBytes, texelBytes }: Rows): number[] {
  const edges: number[] = [];
  const skip = Math.ceil(bytes.length / MAX_EDGES);
  for (let at = rowBytes; at < bytes.length; at++) {
    if (bytes[at] === bytes[at - texelBytes] || at % rowBytes < texelBytes) continue;
    edges.push(at - texelBytes, at);
    at += skip;
  }
  return edges;
}

/** The pitch at which `stream` holds the rows of `image`, for as long as it lasts. */
function pitchWithin(stream: Rows, image: Rows): number | undefined {
  const { bytes, rowBytes } = image;
  const edges = edgesOf(image);
  const highest = Math.max(2 * rowBytes, rowBytes + MAX_PADDING);
  for (let pitch = rowBytes; pitch <= highest; pitch++) {
    const rows = Math.min(Math.floor(stream.bytes.length / pitch), bytes.length / rowBytes);
    const agrees = (at: number) =>
      bytes[at] === stream.bytes[Math.floor(at / rowBytes) * pitch + (at % rowBytes)];
    const end = rows * rowBytes;
    // Without an edge in reach, any pitch would fit.
    if ((edges[1] ?? end) >= end) return undefined;
    if (pitch === stream.rowBytes || !edges.every((at) => at >= end || agrees(at))) continue;
    let at = 0;
    while (at < end && agrees(at)) at++;
    if (at === end) return pitch;
  }
  return undefined;
}

/** The first plane that `image` would have in another format. */
async function firstPlaneAs(image: Image, like: Image): Promise<Rows> {
  if (image.format === like.format) return firstPlane(image);
  const { readRow } = decodeTexels(image);
  const shape = { ...like, width: image.width, height: 1 };
  const rowAt = (y: number) =>
    firstPlane({
      ...shape,
      data: encodeTexels({ ...shape, readRow: (_, rgba) => readRow(y, rgba) }, shape),
    });
  const { rowBytes, texelBytes } = rowAt(0);
  const bytes = new Uint8Array(rowBytes * image.height);
  await breathing(image.height, (y) => bytes.set(rowAt(y).bytes, y * rowBytes));
  return { bytes, rowBytes, texelBytes };
}

export async function findShear(actual: Image, reference: Image): Promise<Shear | undefined> {
  const [seen, meant] = [firstPlane(actual), await firstPlaneAs(reference, actual)];
  const written = pitchWithin(seen, meant);
  if (written) return { written, read: seen.rowBytes };
  const read = pitchWithin(meant, seen);
  return read ? { written: meant.rowBytes, read } : undefined;
}
