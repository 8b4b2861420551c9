/** Saving a frame, and loading a file into a texture or beside it. */
import { homedir } from 'node:os';
import { posix } from 'node:path';
import * as vscode from 'vscode';
import { attempt, TexscopeError } from '../../core/errors';
import { type Image, mipShape } from '../../core/image';
import { ASPECTS, imageAspect } from '../../core/pixels/aspects';
import {
  holdsOneAspect,
  IMAGE_FILE_TYPES,
  imageFileType,
  type ImageFileType,
} from '../../core/pixels/files';
import type { ColoredShape } from '../../core/pixels/texels';
import { placeOf, type Subresource } from '../../core/resource';
import { quoted } from '../../core/text';
import type { Engine } from '../../engine/engine';
import { imageJob } from '../../engine/files/image-jobs';
import type { SharedTexture } from '../../engine/textures/shared-texture';
import { inert } from '../host/inert-text';
import { confirmBriefly, withProgress } from '../host/messages';
import { answered, choose } from '../host/prompts';

let lastFolder: vscode.Uri | undefined;

const folder = () =>
  lastFolder ?? vscode.workspace.workspaceFolders?.[0]?.uri ?? vscode.Uri.file(homedir());

function remembered(chosen: vscode.Uri | undefined) {
  const uri = answered(chosen);
  lastFolder = vscode.Uri.joinPath(uri, '..');
  return { uri, name: posix.basename(uri.path), type: imageFileType(uri.path) };
}

/** Asks for the depth or the stencil, where the file has room for only one. */
async function partToSave(image: Image, type: ImageFileType): Promise<Image> {
  if (!holdsOneAspect(type, image.format)) return image;
  const choices = ASPECTS.map((aspect) => ({ label: `The ${aspect}`, value: aspect }));
  const placeholder = `A .${type} file holds one aspect; .ktx2 and .raw hold both`;
  return imageAspect(
    image,
    answered(await choose('Save as Image', choices, { placeholder })).value,
  );
}

/** Takes the image's bytes away. */
export async function saveImage(
  engine: Engine,
  label: string,
  image: Image,
  given?: vscode.Uri,
): Promise<void> {
  const stem = label.replace(/[^\p{L}\p{N}_-]+/gu, '-').slice(0, 80);
  const { uri, name, type } = remembered(
    given ??
      (await vscode.window.showSaveDialog({
        title: `Save as ${IMAGE_FILE_TYPES.map((ending) => `.${ending}`).join(', ')}`,
        defaultUri: vscode.Uri.joinPath(folder(), `${stem}.png`),
        filters: Object.fromEntries(IMAGE_FILE_TYPES.map((each) => [each.toUpperCase(), [each]])),
      })),
  );
  const part = given ? image : await partToSave(image, type);
  await withProgress(`Saving ${name}`, () =>
    attempt(`save ${quoted(name)}`, async () => {
      await vscode.workspace.fs.writeFile(uri, await imageJob(engine, 'encodeImage', part, type));
    }),
  );
  confirmBriefly(`Saved ${name}`);
}

/** A raw file is taken to have `shape`. */
export async function openImage(
  engine: Engine,
  title: string,
  shape: ColoredShape,
  given?: vscode.Uri,
) {
  const options = { title, defaultUri: folder(), filters: { Images: [...IMAGE_FILE_TYPES] } };
  const { uri, name, type } = remembered(
    given ?? (await vscode.window.showOpenDialog(options))?.[0],
  );
  const image = await withProgress(`Reading ${name}`, () =>
    attempt(`read ${quoted(name)}`, async () =>
      imageJob(engine, 'readImageFile', await vscode.workspace.fs.readFile(uri), type, shape),
    ),
  );
  return { name, image };
}

async function confirmStretch(name: string, image: Image, shape: ColoredShape): Promise<void> {
  const sizes = `${image.width}x${image.height}, and the texture is ${shape.width}x${shape.height}`;
  const message = inert(`${quoted(name)} is ${sizes}.`);
  if (await vscode.window.showWarningMessage(message, { modal: true }, 'Stretch to Fit')) return;
  throw new TexscopeError('cancelled', 'The image has another size');
}

export async function fillTexture(
  engine: Engine,
  texture: SharedTexture,
  where: Subresource,
  given?: vscode.Uri,
) {
  const { descriptor, label, origin } = texture.record;
  if (origin !== 'created') {
    const remedy = 'Texscope leaves the pixels of other programs as they are.';
    throw new TexscopeError('unsupported', 'Only a created texture can be filled', remedy);
  }
  const shape = { ...mipShape(descriptor, where.mip), colorSpace: descriptor.colorSpace };
  const { name, image } = await openImage(engine, 'Fill from Image', shape, given);
  if (image.width !== shape.width || image.height !== shape.height) {
    await confirmStretch(name, image, shape);
  }
  await attempt(`fill ${quoted(label)}`, async () =>
    texture.write(await imageJob(engine, 'convertImage', image, shape), placeOf(descriptor, where)),
  );
  confirmBriefly(`Filled ${label} from ${name}`);
}
