/** Ring files, as native/trace/runtime/stream.cpp writes them. */
import { RING } from '../../../extension/core/trace/events/ring-layout';

export function record(text: string, slot = 0, time = 0) {
  const bytes = Buffer.alloc(RING.recordHeader * (1 + Math.ceil(text.length / RING.recordHeader)));
  bytes.writeUInt16LE(text.length, 0);
  bytes.writeUInt16LE(slot, 2);
  bytes.writeDoubleLE(time, 8);
  bytes.write(text, RING.recordHeader);
  return bytes;
}

export function ringFile(records: Uint8Array, head = records.length) {
  const header = Buffer.alloc(RING.at.bytes);
  header.writeUInt32LE(RING.magic, 0);
  header.writeUInt32LE(head, RING.at.head);
  return Buffer.concat([header, records]);
}
