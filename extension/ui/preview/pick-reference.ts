import { describeShape, mipShape } from '../../core/image';
import { makePattern, PATTERN_NAMES, PATTERNS } from '../../core/pixels/patterns';
import { plainText } from '../../core/text';
import type { Engine } from '../../engine/engine';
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

/** Asks what the frames of `feed` should be compared with. */
export async function pickReference(engine: Engine, feed: Feed): Promise<Reference | undefined> {
  const { id, descriptor } = feed.texture.record;
  const { colorSpace } = descriptor;
  const shape = { ...mipShape(descriptor, feed.subresource.mip), colorSpace };
  const file: Offer = {
    label: 'Image file...',
    icon: 'file-media',
    async value() {
      const { name, image } = await openImage('Compare with Image', shape);
      return imageReference(plainText(name), engine.addon.gpu, image);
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
      description: describeShape(record.descriptor),
      value: () => textureReference(new Feed(engine.texture(record.id), feed.settings)),
    }));
  const patterns = PATTERN_NAMES.map((name): Offer => ({
    label: name,
    icon: 'paintcan',
    group: 'patterns',
    description: PATTERNS[name],
    value: () =>
      imageReference(`the ${name} pattern`, engine.addon.gpu, {
        ...shape,
        data: makePattern(name, shape),
      }),
  }));

  const chosen = await choose('Compare With', [file, ...frames, ...textures, ...patterns], {
    placeholder: 'What should the texture look like?',
  });
  return chosen?.value();
}
