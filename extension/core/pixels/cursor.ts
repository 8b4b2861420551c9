import { viewOf } from '../bytes';
import { damaged } from './damaged';

const MAX_TEXT = 256;

/** Reads a little-endian file from its start, and never past its end. */
export class Cursor {
  private at = 0;

  constructor(
    private readonly file: Uint8Array,
    private readonly type: string,
  ) {}

  bytes(length: number): Uint8Array {
    if (length < 0 || length > this.file.length - this.at)
      throw damaged(this.type, 'it ends early');
    return this.file.subarray(this.at, (this.at += length));
  }

  int(): number {
    return viewOf(this.bytes(4)).getInt32(0, true);
  }

  long(): number {
    return Number(viewOf(this.bytes(8)).getBigUint64(0, true));
  }

  /** Up to a zero byte. */
  text(): string {
    const length = this.file.subarray(this.at, this.at + MAX_TEXT).indexOf(0);
    const text = String.fromCharCode(...this.bytes(length));
    this.at++;
    return text;
  }
}
