import * as vscode from 'vscode';
import { describeShape, mipShape } from '../../core/image';
import { makePattern, type PatternName, PATTERNS } from '../../core/pixels/patterns';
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
import { inert } from '../host/inert-text';
import { openImage } from './image-files';

interface Choice extends vscode.QuickPickItem {
  readonly make?: () => Reference | undefined | Promise<Reference>;
}

const group = (label: string, choices: Choice[]): Choice[] =>
  choices.length > 0 ? [{ label, kind: vscode.QuickPickItemKind.Separator }, ...choices] : [];

/** Asks what the frames of `feed` should be compared with. */
export async function pickReference(engine: Engine, feed: Feed): Promise<Reference | undefined> {
  const { id, descriptor } = feed.texture.record;
  const { colorSpace } = descriptor;
  const shape = { ...mipShape(descriptor, feed.subresource.mip), colorSpace };
  const file: Choice = {
    label: '$(file-media) Image file...',
    async make() {
      const { name, image } = await openImage('Compare with Image', shape);
      return imageReference(plainText(name), engine.addon.gpu, image);
    },
  };
  const frames: Choice[] = [
    {
      label: '$(pin) This frame',
      description: 'Keeps it, to compare other frames with',
      make: () => heldFrame(feed),
    },
    {
      label: '$(history) The frame before',
      description: 'Shows what each frame changes',
      make: () => frameBefore(feed),
    },
  ];
  const textures = engine.session.textures
    .filter((record) => record.id !== id)
    .map((record) => ({
      label: `$(symbol-color) ${inert(record.label)}`,
      description: describeShape(record.descriptor),
      make: () => textureReference(new Feed(engine.texture(record.id), feed.settings)),
    }));
  const patterns = (Object.keys(PATTERNS) as PatternName[]).map((name) => ({
    label: `$(paintcan) ${name}`,
    description: PATTERNS[name],
    make: () =>
      imageReference(`the ${name} pattern`, engine.addon.gpu, {
        ...shape,
        data: makePattern(name, shape),
      }),
  }));
  const choices = [
    file,
    ...group('frames', frames),
    ...group('live textures', textures),
    ...group('patterns', patterns),
  ];
  const chosen = await vscode.window.showQuickPick(choices, {
    title: 'Compare With',
    placeHolder: 'What should the texture look like?',
  });
  return chosen?.make?.();
}
