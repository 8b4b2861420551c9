/** E5B9G9R9: three mantissas with one exponent. A half float holds each such value exactly. */
import { codeOfValue, valueOfCode } from '../channel';
import type { BlockCodec } from './codec';

const HALF = { bits: 16, type: 'float' } as const;
const [MANTISSA_BITS, EXPONENT_BITS, LARGEST_MANTISSA, BIAS] = [9, 5, 511, 24];
const LARGEST = LARGEST_MANTISSA * 2 ** (31 - BIAS);

export const sharedExponent: BlockCodec = {
  decode(block, codes) {
    for (let slot = 0; slot < 3; slot++) codes[slot] = block.read(MANTISSA_BITS);
    const step = 2 ** (block.read(EXPONENT_BITS) - BIAS);
    for (let slot = 0; slot < 3; slot++) codes[slot] = codeOfValue((codes[slot] ?? 0) * step, HALF);
  },
  encode(codes, block) {
    const values = [0, 1, 2]
      .map((slot) => valueOfCode(codes[slot] ?? 0, HALF))
      .map((value) => (value > 0 ? Math.min(value, LARGEST) : 0));
    // The smallest exponent with which the largest value rounds to a mantissa that fits.
    const needed = Math.floor(Math.log2(Math.max(...values) / (LARGEST_MANTISSA + 0.5))) + 1;
    const exponent = Math.max(needed + BIAS, 0);
    for (const value of values)
      block.write(MANTISSA_BITS, Math.round(value * 2 ** (BIAS - exponent)));
    block.write(EXPONENT_BITS, exponent);
  },
};
