export const isLoopback = (hostname: string): boolean =>
  ['127.0.0.1', 'localhost', '[::1]'].includes(hostname);

/** The WebSocket address for a plain HTTP one on loopback. Frames go nowhere else. */
export function socketUrl(address: string): string | undefined {
  const { protocol, hostname, host } = new URL(address);
  return protocol === 'http:' && isLoopback(hostname) ? `ws://${host}` : undefined;
}
