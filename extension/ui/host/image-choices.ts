/** How devices, formats and handle types read in a list of choices. */
import { API_LABELS, type Device } from '../../core/device';
import {
  formatCode,
  formatGroup,
  type FormatName,
  FORMATS,
  prefixedName,
} from '../../core/formats';
import { HANDLE_TYPES, type HandleTypeName, OWNERSHIP } from '../../core/handle-types';
import { COLOR_MATRICES, COLOR_RANGES, type ColorSpace } from '../../core/image';

export const deviceText = ({ api, name, driver }: Device) => ({
  label: `${API_LABELS[api]} on ${name}`,
  description: driver,
});

/** With the other APIs' names, so that typing one of those finds it. */
export function formatText(name: FormatName) {
  const others = (['dxgi', 'gl', 'metal', 'drm'] as const).flatMap((api) => {
    const code = formatCode(FORMATS[name], api);
    return code ? [prefixedName(api, code[0])] : [];
  });
  return { label: name, description: others.join(', '), group: formatGroup(name) };
}

export function handleTypeText(name: HandleTypeName) {
  const { kind, extension } = HANDLE_TYPES[name];
  return { label: name, description: `${OWNERSHIP[kind].noun}, ${extension}` };
}

export const colorSpaceChoices = (current: ColorSpace) =>
  COLOR_MATRICES.flatMap((matrix) =>
    COLOR_RANGES.map((range) => ({
      label: `${matrix}, ${range} range`,
      value: { colorSpace: { matrix, range } },
      current: matrix === current.matrix && range === current.range,
    })),
  );
