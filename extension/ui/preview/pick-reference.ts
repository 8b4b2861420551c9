import { type Image, type ImageShape, mipShape } from '../../core/image';
import { PATTERN_NAMES, PATTERNS } from '../../core/pixels/patterns';
import { holdsIntegers } from '../../core/pixels/texels';
import { describeResource } from '../../core/resource';
import { plainText } from '../../core/text';
import type { Engine } from '../../engine/engine';
import { imageJob } from '../../engine/files/image-jobs';
import { Feed } from '../../engine/preview/feed';
import {
  frameBefore,
  heldFrame,
  imageReference,
  type Reference,
  textureReference,
} from '../../engine/preview/reference';
import { type Choice, choose } from '../host/prompts';
import { openImage } from './image-files';

type Offer = Choice<() => Reference | undefined | Promise<Reference>>;

/** A PNG's codes are integers to an integer texture, as they are when it fills one. */
async function comparable(engine: Engine, image: Image, { format }: ImageShape): Promise<Image> {
  if (!holdsIntegers(format) || holdsIntegers(image.format)) return image;
  const shape = { width: image.width, height: image.height, format };
  return { ...shape, data: await imageJob(engine, 'convertImage', image, shape) };
}

/** Asks what the frames of `feed` should be compared with. */
export async function pickReference(engine: Engine, feed: Feed): Promise<Reference | undefined> {
  const { id, descriptor } = feed.texture.record;
  const { colorSpace } = descriptor;
  const shape = { ...mipShape(descriptor, feed.subresource.mip), colorSpace };
  const file: Offer = {
    label: 'Image file...',
    icon: 'file-media',
    async value() {
      const { name, image } = await openImage(engine, 'Compare with Image', shape);
      return imageReference(
        plainText(name),
        engine.addon.gpu,
        await comparable(engine, image, shape),
      );
    },
  };
  const frames: Offer[] = [
    {
      label: 'This frame',
      icon: 'pin',
      group: 'frames',
      description: 'Keeps it, to compare other frames with',
      value: () => heldFrame(feed),
    },
    {
      label: 'The frame before',
      icon: 'history',
      group: 'frames',
      description: 'Shows what each frame changes',
      value: () => frameBefore(feed),
    },
  ];
  const textures = engine.session.textures
    .filter((record) => record.id !== id)
    .map((record): Offer => ({
      label: record.label,
      icon: 'symbol-color',
      group: 'live textures',
      description: describeResource(record.descriptor),
      value: () => textureReference(new Feed(engine.texture(record.id), feed.settings)),
    }));
  const patterns = PATTERN_NAMES.map((name): Offer => ({
    label: name,
    icon: 'paintcan',
    group: 'patterns',
    description: PATTERNS[name],
    value: async () =>
      imageReference(`the ${name} pattern`, engine.addon.gpu, {
        ...shape,
        data: await imageJob(engine, 'makePattern', name, shape),
      }),
  }));

  const chosen = await choose('Compare With', [file, ...frames, ...textures, ...patterns], {
    placeholder: 'What should the texture look like?',
  });
  return chosen?.value();
}
