import { attachmentUsage } from './defaults';
import type { FullDescriptor } from './descriptor';
import { TexscopeError } from './errors';
import { FORMATS } from './formats';
import { holdsIntegers } from './pixels/texels';

/** Why the renderer cannot draw into such a resource, if it cannot. */
export function drawingObstacle({
  format,
  usage,
  bufferSize,
  depth = 1,
}: FullDescriptor): TexscopeError | undefined {
  const refusal = (target: string, remedy: string) =>
    new TexscopeError('unsupported', `The renderer cannot draw into ${target}`, remedy);
  const { kind } = FORMATS[format];
  if (bufferSize !== undefined) return refusal('a buffer', 'Use a two-dimensional image.');
  if (depth > 1) return refusal('a three-dimensional image', 'Use a two-dimensional image.');
  if (holdsIntegers(format))
    return refusal(`the integers of ${format}`, 'Fill it from an image instead.');
  if (kind === 'video' || kind === 'compressed')
    return refusal(`the ${kind} format ${format}`, 'Fill it from an image instead.');
  if (usage.includes(attachmentUsage(format))) return undefined;
  return refusal(
    `a texture that lacks ${attachmentUsage(format)} usage`,
    'Create it with that usage, and list the usage in its descriptor.',
  );
}
