import { TexscopeError } from '../../core/errors';
import { describeResource } from '../../core/resource';
import type { TextureRecord } from '../../core/session';
import type { Engine } from '../../engine/engine';
import type { SharedTexture } from '../../engine/textures/shared-texture';
import { answered, choose } from './prompts';

export interface TextureChoice {
  readonly title: string;
  /** Which textures the command applies to, with what to say if there is none. */
  readonly only?: { readonly test: (record: TextureRecord) => boolean; readonly none: string };
}

/** The id in a command's argument: the id itself, or a tree node or handle that carries one. */
function textureIdOf(argument: unknown): string | undefined {
  const id = argument instanceof Object && 'textureId' in argument ? argument.textureId : argument;
  return typeof id === 'string' ? id : undefined;
}

/** The texture that a command's argument names; failing that, the only one or the user's choice. */
export async function pickTexture(
  engine: Engine,
  argument: unknown,
  { title, only }: TextureChoice,
): Promise<SharedTexture> {
  const given = textureIdOf(argument);
  if (given !== undefined) return engine.texture(given);
  const all = engine.session.textures.reverse();
  if (all.length === 0) {
    const remedy = 'Create or import one, or run "Texscope: Run Demo".';
    throw new TexscopeError('bad-input', 'There is no live texture', remedy);
  }
  const choices = all
    .filter((record) => only?.test(record) ?? true)
    .map(({ id, label, descriptor, origin }) => ({
      value: id,
      label,
      description: `${describeResource(descriptor)}, ${origin}`,
    }));
  if (choices.length === 0) throw new TexscopeError('bad-input', only?.none ?? '', '');
  const chosen = choices.length === 1 ? choices[0] : await choose(title, choices);
  return engine.texture(answered(chosen).value);
}
