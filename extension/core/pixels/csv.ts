/** An image's stored numbers as text: a line for each row, and a column for each channel of a texel. */
import type { Image } from '../image';
import { isInteger } from './channel';
import { channelsOf, decodeTexels } from './texels';

/** The fewest digits that give the same 32-bit float back. */
function shortest(value: number): string {
  for (let digits = 1; digits < 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === Math.fround(value)) return String(rounded);
  }
  return String(Number(value.toPrecision(9)));
}

/** The last line ends after `lastWidth` texels. */
export function* csvLines(image: Image, lastWidth = image.width): Generator<string> {
  const channels = channelsOf(image.format);
  const { readRow } = decodeTexels(image);
  const row = new Float64Array(4 * image.width);
  for (let y = 0; y < image.height; y++) {
    readRow(y, row);
    const texels = Array.from({ length: y + 1 < image.height ? image.width : lastWidth }, (_, x) =>
      channels.map((channel) => {
        const value = row[4 * x + channel.slot] ?? 0;
        return isInteger(channel) || channel.bits > 32 ? String(value) : shortest(value);
      }),
    );
    yield `${texels.join(',')}\n`;
  }
}
