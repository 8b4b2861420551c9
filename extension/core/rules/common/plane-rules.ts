/** Rules on row pitches, plane offsets and DRM format modifiers. */
import { describeModifier, MODIFIER_INVALID, MODIFIER_LINEAR } from '../../drm-modifiers';
import { grouped, listed } from '../../text';
import { traitsOf } from '../../trace/apis';
import { finding, type Finding, found, type Verdict } from '../finding';
import { capitalised, disagreement, formatOf, type Side } from '../side';

const inTexels = (side: Side, index: number, given: number, wanted: number) => {
  const bytes = formatOf(side)?.planes[index]?.bytesPerBlock ?? 1;
  return bytes > 1 && given * bytes === wanted ? 'That is the pitch in texels, not in bytes.' : '';
};

export function comparePlanes(exporter: Side, importer: Side): Verdict[] {
  const count = Math.max(exporter.planes?.length ?? 0, importer.planes?.length ?? 0);
  return Array.from({ length: count }, (_, index) => {
    const [theirs, ours] = [exporter.planes?.[index], importer.planes?.[index]];
    if (!theirs || !ours) return undefined;
    const [start, assumed] = [
      theirs.offset + (exporter.offset ?? 0),
      ours.offset + (importer.offset ?? 0),
    ];
    const buffers = exporter.isBuffer ?? importer.isBuffer;
    if (buffers && start !== assumed) return undefined;
    if (theirs.rowPitch !== ours.rowPitch) {
      return disagreement('pitch-mismatch', exporter, importer, {
        field: 'planes',
        stage: 'image',
        verb: `puts the rows${count > 1 ? ` of plane ${index}` : ''}`,
        expected: `${grouped(theirs.rowPitch)} bytes apart`,
        actual: `${grouped(ours.rowPitch)} bytes apart`,
        more: inTexels(exporter, index, ours.rowPitch, theirs.rowPitch),
      });
    }
    if (index === 0 || start === assumed || exporter.offset !== importer.offset) return undefined;
    return disagreement('offset-mismatch', exporter, importer, {
      field: 'planes',
      stage: 'image',
      verb: `puts plane ${index} at offset`,
      expected: grouped(start),
      actual: grouped(assumed),
      fix: "Send each plane's offset, from vkGetImageSubresourceLayout, and use it.",
    });
  });
}

/** Rows that overlap are wrong whatever the other side does. */
export function checkPitches(side: Side): Finding[] {
  const linear = side.modifier === MODIFIER_LINEAR || side.tiling === 'LINEAR';
  if (!linear || side.isBuffer) return [];
  return found(
    (formatOf(side)?.planes ?? []).map(({ bytesPerBlock, blockWidth }, index) => {
      const pitch = side.planes?.[index]?.rowPitch;
      const row = Math.ceil((side.width ?? 0) / blockWidth) * bytesPerBlock;
      if (pitch === undefined || pitch >= row) return undefined;
      const message = `${capitalised(side.who)} gives plane ${index} a pitch of ${grouped(pitch)} bytes, but a row takes ${grouped(row)}.`;
      return finding('pitch-mismatch', `${message} ${inTexels(side, index, pitch, row)}`.trim(), {
        field: 'planes',
        expected: grouped(row),
        actual: grouped(pitch),
        sites: [side.sites?.image],
      });
    }),
  );
}

export function checkModifier(side: Side): Verdict {
  const { modifier, listedModifiers } = side;
  if (modifier === undefined) return undefined;
  const invalid = modifier === MODIFIER_INVALID;
  if (!invalid && (listedModifiers?.includes(modifier) ?? true)) return undefined;
  const actual = describeModifier(modifier);
  const expected =
    listedModifiers && (listed(listedModifiers.map(describeModifier), 'and') || 'none');
  const cause = invalid
    ? 'which means that the exporter gave none, and can never be an explicit one'
    : `which its device does not list for ${side.format ?? 'this format'}`;
  const { withoutModifier } = traitsOf(side);
  const offer = expected === undefined ? '' : ` The device lists ${expected}.`;
  return finding(
    'modifier-invalid',
    `${capitalised(side.who)} uses the modifier ${actual}, ${cause}.${offer}`,
    {
      field: 'tiling',
      expected,
      actual,
      sites: [side.sites?.image],
      ...(withoutModifier
        ? { severity: 'warning', fix: withoutModifier }
        : { vuid: 'VUID-VkImageDrmFormatModifierExplicitCreateInfoEXT-drmFormatModifier-02264' }),
    },
  );
}
