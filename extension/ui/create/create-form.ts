import { modifierName } from '../../core/drm-modifiers';
import { TexscopeError } from '../../core/errors';
import { maxMips } from '../../core/image';
import { parseByteCount, parseCount, parseSize } from '../../core/input/values';
import { LIMITS } from '../../core/limits';
import { DEFAULT_COLOR_SPACE } from '../../core/pixels/color';
import { describeResource, SAMPLE_COUNTS } from '../../core/resource';
import { grouped, hex } from '../../core/text';
import { checkName } from '../../engine/textures/create-texture';
import { choiceField, type Form, inGroup, textField } from '../host/form';
import { colorSpaceChoices, deviceText, formatText, handleTypeText } from '../host/image-choices';
import type { Choice } from '../host/prompts';
import { contentField } from './content-field';
import { type Draft, type Exporter, type Kind, type Offer, offerFor } from './offer';

/** Choices that each set `key` to one of `values`. */
const setting = <Key extends keyof Draft, Value extends Draft[Key]>(
  key: Key,
  values: readonly Value[],
  current: Draft[Key],
  text: (value: Value) => Omit<Choice<Draft>, 'value'>,
): Choice<Draft>[] =>
  values.map((value) => ({ ...text(value), value: { [key]: value }, current: value === current }));

function atMost(value: number, most: number): number {
  if (value <= most) return value;
  const remedy = `Use at most ${grouped(most)}.`;
  throw new TexscopeError('limit-exceeded', `${grouped(value)} is too much here`, remedy);
}

const mainFields = ({ options, device, route, ...offer }: Offer, draft: Draft) => [
  textField<Draft>('Size', {
    prompt: 'Width and height in texels, such as 1280x720.',
    text: `${options.width}x${options.height}`,
    parse(text) {
      const size = parseSize(text);
      atMost(Math.max(size.width, size.height), Math.min(device.maxExtent, LIMITS.extent));
      return size;
    },
  }),
  choiceField('Format', setting('format', offer.formats, route.format, formatText)),
  offer.isVideo &&
    choiceField<Draft>(
      'Colour space',
      colorSpaceChoices(options.colorSpace ?? DEFAULT_COLOR_SPACE),
    ),
  choiceField<Draft>(
    'API and device',
    offer.devices.map((one) => ({
      ...deviceText(one),
      value: { device: one.id },
      current: one === device,
    })),
  ),
  choiceField(
    'Handle type',
    setting('handleType', offer.handleTypes, route.handleType, handleTypeText),
  ),
  contentField(draft),
  textField<Draft>('Name', {
    prompt: 'The name by which other programs open it. Leave it empty for a generated one.',
    text: options.name,
    absent: 'generated',
    parse: (text) => ({ name: text ? checkName(text) : undefined }),
  }),
];

function synchronisationFields({ options, route, semaphores }: Offer) {
  const mutexes = [
    ...(options.semaphore ? [] : [false]),
    ...(route.nativeMutex ? [true] : []),
    'software' as const,
  ];
  const mutexText = (kind: boolean | 'software') =>
    kind === 'software'
      ? { label: 'software', description: "DXGI's rules in shared memory; see texscope.h" }
      : { label: kind ? 'native' : 'none', description: kind ? 'IDXGIKeyedMutex' : undefined };
  return [
    choiceField(
      'Keyed mutex',
      setting('keyedMutex', mutexes, options.keyedMutex ?? false, mutexText),
    ),
    semaphores.length > 0 &&
      choiceField<Draft>('Semaphore', [
        { label: 'none', value: { semaphore: undefined }, current: !options.semaphore },
        ...semaphores.map(({ type, handleType }) => ({
          label: `${type}, ${handleType}`,
          description: 'with a keyed mutex, which gives its users their turns',
          value: { semaphore: { type, handleType } },
          current: type === options.semaphore?.type && handleType === options.semaphore.handleType,
        })),
      ]),
  ];
}

const KIND_LABELS: Readonly<Record<Kind, string>> = {
  flat: 'two-dimensional image',
  multisampled: 'multisampled image',
  volume: 'three-dimensional image',
  cube: 'cube',
  buffer: 'buffer that holds such rows',
  disjoint: 'image with a handle for each plane',
};

const kindFields = ({ kind, kinds, options }: Offer) => [
  kinds.length > 1 &&
    choiceField(
      'Kind',
      setting('kind', kinds, kind, (one) => ({ label: KIND_LABELS[one] })),
    ),
  kind === 'multisampled' &&
    choiceField(
      'Samples',
      setting('samples', SAMPLE_COUNTS.slice(1), options.samples, (count) => ({
        label: String(count),
      })),
    ),
  kind === 'volume' &&
    textField<Draft>('Depth', {
      prompt: `The number of slices, up to ${grouped(LIMITS.layers)}.`,
      text: String(options.depth),
      parse: (text) => ({ depth: atMost(parseCount(text), LIMITS.layers) }),
    }),
];

function memoryFields({ options, route, ...offer }: Offer) {
  const dedication = offer.dedicatedIsFixed ? [options.dedicated] : [undefined, true, false];
  const dedicationText = (used?: boolean) => ({
    label: used === undefined ? 'as the driver prefers' : used ? 'yes' : 'no',
    description: offer.dedicatedIsFixed ? `${route.handleType} allows nothing else` : undefined,
  });
  const count = (label: string, key: 'mips' | 'layers', most: number) =>
    offer.hasLevels &&
    textField<Draft>(label, {
      prompt: `From 1 to ${grouped(most)}.`,
      text: String(options[key]),
      parse: (text) => ({ [key]: atMost(parseCount(text), most) }),
    });
  return [
    choiceField(
      'Dedicated allocation',
      setting('dedicated', dedication, options.dedicated, dedicationText),
    ),
    choiceField(
      'Tiling',
      setting('tiling', offer.tilings, route.tiling, (label) => ({ label })),
    ),
    route.modifiers.length > 0 &&
      choiceField(
        'Modifier',
        setting('modifier', [undefined, ...route.modifiers], options.modifier, (code) =>
          code === undefined
            ? { label: 'as the driver prefers' }
            : { label: modifierName(code) ?? hex(code, 16), description: hex(code, 16) },
        ),
      ),
    offer.kind !== 'multisampled' && count('Mip levels', 'mips', maxMips(options)),
    offer.kind !== 'volume' && count('Array layers', 'layers', LIMITS.layers),
    offer.hasOffset &&
      textField<Draft>('Offset', {
        prompt: 'Where the image starts in its allocation, in bytes: a multiple of its alignment.',
        text: String(options.offset ?? 0),
        parse: (text) => ({ offset: parseByteCount(text) }),
      }),
  ];
}

export const createForm = (exporters: readonly [Exporter, ...Exporter[]]): Form<Draft> => ({
  title: 'Create Shared Texture',
  submit(draft) {
    const { options, route } = offerFor(exporters, draft);
    return { label: 'Create', description: `${describeResource(options)} as ${route.handleType}` };
  },
  fields(draft) {
    const offer = offerFor(exporters, draft);
    return [
      ...inGroup('texture', mainFields(offer, draft)),
      ...inGroup('synchronisation', synchronisationFields(offer)),
      ...inGroup('memory', [...kindFields(offer), ...memoryFields(offer)]),
    ];
  },
});
