/** A frame as bytes: the header's length, the header as JSON, then each pane's patch. */
import { viewOf } from '../bytes';
import { fusedPlane } from './layout';
import type { FrameHeader } from './protocol';

export function packetHead(header: FrameHeader): Uint8Array {
  const json = new TextEncoder().encode(JSON.stringify(header));
  const head = new Uint8Array(4 + json.length);
  viewOf(head).setUint32(0, json.length);
  head.set(json, 4);
  return head;
}

export function readPacket(packet: Uint8Array): { header: FrameHeader; patches: Uint8Array[] } {
  let at = 4 + viewOf(packet).getUint32(0);
  const header = JSON.parse(new TextDecoder().decode(packet.subarray(4, at))) as FrameHeader;
  const patches = header.panes.map(({ shape, patch }) => {
    const start = at;
    at += patch.width * patch.height * fusedPlane(shape.format).bytesPerBlock;
    return packet.subarray(start, at);
  });
  return { header, patches };
}
