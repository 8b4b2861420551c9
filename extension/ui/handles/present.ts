import type { SharedTexture } from '../../engine/textures/shared-texture';
import { runCommand } from '../host/ui-host';
import type { HandleTree } from './handle-tree';

/** Shows a texture that the user has just asked for, in the tree and in a preview. */
export async function present(tree: HandleTree, { id }: SharedTexture): Promise<string> {
  await Promise.all([tree.reveal(id), runCommand('texscope.preview', id)]);
  return id;
}
