import { interpolated, readWeights, subsetOf, writeIndices } from './bptc';
import { type Bits, type BlockCodec, endpointsOf, TEXELS, texelsOf, widened } from './codec';

/** Each number but the first counts bits. */
interface Mode {
  readonly subsets: number;
  readonly partition?: number;
  readonly rotation?: number;
  /** Chooses which of two sets of indices is the colours'. */
  readonly selector?: number;
  readonly color: number;
  readonly alpha?: number;
  /** A further lowest bit, for all channels of one endpoint or of both. */
  readonly lowBit?: 'endpoint' | 'subset';
  readonly index: number;
  readonly secondIndex?: number;
}

const MODES: readonly Mode[] = [
  { subsets: 3, partition: 4, color: 4, lowBit: 'endpoint', index: 3 },
  { subsets: 2, partition: 6, color: 6, lowBit: 'subset', index: 3 },
  { subsets: 3, partition: 6, color: 5, index: 2 },
  { subsets: 2, partition: 6, color: 7, lowBit: 'endpoint', index: 2 },
  { subsets: 1, rotation: 2, selector: 1, color: 5, alpha: 6, index: 2, secondIndex: 3 },
  { subsets: 1, rotation: 2, color: 7, alpha: 8, index: 2, secondIndex: 2 },
  { subsets: 1, color: 7, alpha: 7, lowBit: 'endpoint', index: 4 },
  { subsets: 2, partition: 6, color: 5, alpha: 5, lowBit: 'endpoint', index: 2 },
];

const ALPHA = 3;
const endpoints = new Int32Array(4 * 6);

/** Fills `endpoints` with four values of eight bits for each. */
function readEndpoints(block: Bits, { subsets, color, alpha = 0, lowBit }: Mode): void {
  const end = 8 * subsets;
  for (let slot = 0; slot < 4; slot++) {
    for (let at = slot; at < end; at += 4) endpoints[at] = block.read(slot < ALPHA ? color : alpha);
  }
  const extra = lowBit ? 1 : 0;
  for (let start = 0, low = 0; start < end; start += 4) {
    if (lowBit !== 'subset' || start % 8 === 0) low = block.read(extra);
    for (let slot = 0; slot < 4; slot++) {
      const bits = slot < ALPHA ? color : alpha;
      const code = ((endpoints[start + slot] ?? 0) << extra) | low;
      endpoints[start + slot] = bits ? widened(code, bits + extra) : 255;
    }
  }
}

function decode(block: Bits, codes: Int32Array): void {
  // The first set bit gives the mode. A block without one is reserved, and reads as zeros.
  const mode = MODES.find(() => block.read(1));
  if (!mode) {
    codes.fill(0);
    return;
  }
  const partition = block.read(mode.partition ?? 0);
  const rotation = block.read(mode.rotation ?? 0);
  const exchanged = block.read(mode.selector ?? 0);
  readEndpoints(block, mode);
  const first = readWeights(block, mode.index, mode.subsets, partition);
  const second = mode.secondIndex ? readWeights(block, mode.secondIndex) : first;
  const [ofColor, ofAlpha] = exchanged ? [second, first] : [first, second];
  // A rotation exchanges alpha with one of the colours.
  const rotated = (rotation + ALPHA) % 4;
  for (let texel = 0; texel < TEXELS; texel++) {
    const start = 8 * subsetOf(mode.subsets, partition, texel);
    for (let slot = 0; slot < 4; slot++) {
      const weight = (slot < ALPHA ? ofColor : ofAlpha)[texel];
      const place = slot === ALPHA ? rotated : slot === rotated ? ALPHA : slot;
      codes[4 * texel + place] = interpolated(
        endpoints[start + slot],
        endpoints[start + 4 + slot],
        weight,
      );
    }
  }
}

/** Always mode 5, which holds black, white, the primaries and any alpha exactly. */
function encode(codes: Int32Array, block: Bits): void {
  const [colors, alphas] = [texelsOf(codes, 0, 2), texelsOf(codes, ALPHA)];
  const colorEnds = endpointsOf(colors).map((color) => color.map((value) => value >> 1));
  const alphaEnds = endpointsOf(alphas);
  block.write(8, 1 << 5);
  for (let slot = 0; slot < ALPHA; slot++)
    for (const end of colorEnds) block.write(7, end[slot] ?? 0);
  for (const [alpha = 0] of alphaEnds) block.write(8, alpha);
  writeIndices(
    block,
    2,
    colorEnds.map((end) => end.map((code) => widened(code, 7))),
    colors,
  );
  writeIndices(block, 2, alphaEnds, alphas);
}

export const bc7: BlockCodec = { decode, encode };
