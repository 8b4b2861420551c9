import { PIECE_BYTES } from '../extension/core/preview/packet';

/** Joins a packet's pieces from the socket, in a buffer that the next packet reuses. */
export class Assembler {
  private bytes = new Uint8Array(PIECE_BYTES);
  private filled = 0;

  /** Returns the packet at the empty piece that ends it. */
  add(piece: ArrayBuffer): Uint8Array | undefined {
    const end = this.filled + piece.byteLength;
    if (piece.byteLength === 0) {
      this.filled = 0;
      return this.bytes.subarray(0, end);
    }
    if (end > this.bytes.length) this.bytes = new Uint8Array(this.bytes.buffer.transfer(2 * end));
    this.bytes.set(new Uint8Array(piece), this.filled);
    this.filled = end;
    // Freed now, its memory serves the next piece. The collector would have to pass over the heap.
    piece.transfer(0);
    return undefined;
  }
}
