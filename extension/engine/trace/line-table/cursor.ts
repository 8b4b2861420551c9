import { stringAt } from './sections';

/** Reads DWARF's values in turn. Past the end it throws a RangeError. */
export class Cursor {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Little-endian, of 1 to 8 bytes. */
  unsigned(size: number): number {
    const { bytes, at } = this;
    this.at += size;
    return size === 8 ? Number(bytes.readBigUInt64LE(at)) : bytes.readUIntLE(at, size);
  }

  leb128(signed = false): number {
    for (let value = 0, scale = 1; ;) {
      const byte = this.bytes.readUInt8(this.at++);
      value += (byte & 0x7f) * scale;
      scale *= 128;
      if (byte < 0x80) return signed && byte & 0x40 ? value - scale : value;
    }
  }

  string(): string {
    const end = this.bytes.indexOf(0, this.at);
    if (end < 0) throw new RangeError('A string has no end');
    const text = stringAt(this.bytes, this.at);
    this.at = end + 1;
    return text;
  }

  /** The next `size` bytes, as a cursor of their own. */
  take(size: number): Cursor {
    if (!(size >= 0)) throw new RangeError('A length is not a number');
    return new Cursor(this.bytes.subarray(this.at, (this.at += size)));
  }
}
