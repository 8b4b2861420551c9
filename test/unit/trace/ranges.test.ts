import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RangeMap } from '../../../extension/core/trace/order/ranges';

const [MIPS, LAYERS, ASPECTS] = [
  [0, 1, 2],
  [0, 1, 2, 3],
  [2, 4],
];

const range = fc.option(
  fc.record({
    mip: fc.nat(2),
    mips: fc.integer({ min: 1, max: 3 }),
    layer: fc.nat(3),
    layers: fc.integer({ min: 1, max: 4 }),
    aspects: fc.constantFrom(undefined, 2, 4, 6),
  }),
  { nil: undefined },
);

const holds = (it, mip: number, layer: number, aspect: number) =>
  !it ||
  (mip >= it.mip &&
    mip < it.mip + it.mips &&
    layer >= it.layer &&
    layer < it.layer + it.layers &&
    ((it.aspects ?? aspect) & aspect) !== 0);

test('a range map gives each mip level, layer and aspect the last value set on it', () => {
  fc.assert(
    fc.property(fc.array(range, { maxLength: 8 }), (ranges) => {
      const map = new RangeMap<number>();
      ranges.forEach((it, index) => map.set(it, index));
      for (const mip of MIPS) {
        for (const layer of LAYERS) {
          for (const aspects of ASPECTS) {
            const last = ranges.findLastIndex((it) => holds(it, mip, layer, aspects));
            const parts = map.within({ mip, mips: 1, layer, layers: 1, aspects });
            expect(parts.map(({ value }) => value)).toEqual(last < 0 ? [] : [last]);
          }
        }
      }
    }),
    { seed: 4711, numRuns: 200 },
  );
});
