/** Copies that Direct3D 11 drops without a word, and that Direct3D 12 forbids. */
import { dxgiFamily, FORMATS } from '../../formats';
import { listed } from '../../text';
import type { EventOf } from '../../trace/events/events';
import { type CallSite, finding, type Verdict } from '../finding';
import { describeResource } from './words';

const SHAPE = {
  dimension: 'kind',
  width: 'size',
  height: 'size',
  depth: 'size',
  mips: 'mip levels',
  layers: 'array layers',
} as const;

const likeliest = (format: number) => {
  const [name] = dxgiFamily(format);
  return name && FORMATS[name];
};

/** A block of such a format may be copied to and from one texel of the same size. */
function isReinterpreted(a: number, b: number): boolean {
  const formats = [likeliest(a), likeliest(b)];
  const packed = formats.filter((it) => it?.kind === 'compressed' || it?.name.startsWith('E5B9'));
  const [first, second] = formats.map((it) => it?.planes[0].bytesPerBlock);
  return packed.length === 1 && first === second;
}

function differences({ target, source, region }: EventOf<'direct3d-copy'>): string[] {
  const related =
    target.format === source.format || likeliest(target.format) === likeliest(source.format);
  const fields = region ? [] : (Object.keys(SHAPE) as (keyof typeof SHAPE)[]);
  return [
    ...new Set(fields.filter((field) => target[field] !== source[field]).map((it) => SHAPE[it])),
    ...(target.samples === source.samples ? [] : ['samples']),
    ...(related ? [] : ['format family']),
  ];
}

function overhang({ source, region }: EventOf<'direct3d-copy'>): string | undefined {
  // The small mip levels of a compressed texture are larger than their size says.
  if (!region || likeliest(source.format)?.kind === 'compressed') return undefined;
  const { x, y, width, height } = region.box;
  const place = `${width}x${height} at ${x},${y}`;
  if (!region.sourceFits) return `The box, ${place}, reaches outside the source`;
  return region.targetFits ? undefined : `The region, ${place}, reaches outside the destination`;
}

/** `origin` is where the shared one of the two was created or opened. */
export function checkCopy(
  copy: EventOf<'direct3d-copy'>,
  site: CallSite | undefined,
  origin: CallSite | undefined,
): Verdict {
  if (isReinterpreted(copy.target.format, copy.source.format)) return undefined;
  const differing = differences(copy);
  const problem =
    differing.length > 0 ? `They differ in ${listed(differing, 'and')}` : overhang(copy);
  if (!problem) return undefined;
  const [expected, actual] = [describeResource(copy.source), describeResource(copy.target)];
  const outcome = copy.source.d3d12
    ? 'which Direct3D 12 forbids: the copy may be lost, or the device removed'
    : 'so Direct3D drops the copy, and returns no error';
  return finding(
    'copy-mismatch',
    `${site?.call ?? 'A call'} copies ${expected} to ${actual}. ${problem}, ${outcome}.`,
    {
      expected,
      actual,
      fix: differing.includes('samples')
        ? 'Use ResolveSubresource on a multisampled source.'
        : undefined,
      sites: [site, origin],
    },
  );
}
