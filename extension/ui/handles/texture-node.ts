import { drawingObstacle } from '../../core/drawable';
import { describeTexture } from '../../core/facts/texture';
import { describeResource } from '../../core/resource';
import { isFault } from '../../core/rules/finding';
import { recordFindings } from '../../core/rules/record-rules';
import type { TextureRecord } from '../../core/session';
import { factNodes } from '../host/fact-nodes';
import type { TreeNode } from '../host/tree-node';

type Look = Pick<TreeNode, 'icon' | 'iconColor'>;

const ERROR: Look = { icon: 'error', iconColor: 'list.errorForeground' };
const WARNING: Look = { icon: 'warning', iconColor: 'list.warningForeground' };

/** What is most worth knowing of a texture without expanding it. */
function status(record: TextureRecord): Look & { readonly word?: string } {
  if (record.failure) return { ...ERROR, word: 'failed' };
  if (record.mutex?.state === 'abandoned') return { ...WARNING, word: 'mutex abandoned' };
  if (record.exporter?.alive === false) return { ...WARNING, word: 'exporter exited' };
  const fault = recordFindings(record, Date.now()).find(isFault);
  if (fault) return { ...(fault.severity === 'error' ? ERROR : WARNING), word: fault.rule };
  if (record.holdsMutex) return { icon: 'lock', word: 'mutex acquired' };
  if (record.renderer) return { icon: 'play-circle', iconColor: 'debugIcon.startForeground' };
  return { icon: record.origin === 'created' ? 'file-media' : 'sign-in' };
}

function rendererTraits({ descriptor, renderer }: TextureRecord): string[] {
  if (renderer) return ['drawable', 'rendering'];
  return drawingObstacle(descriptor) ? [] : ['drawable', 'still'];
}

function mutexTraits({ mutex, holdsMutex }: TextureRecord): string[] {
  if (!mutex) return [];
  if (holdsMutex) return ['mutexHeld'];
  if (mutex.state === 'abandoned' && mutex.kind === 'software') return ['mutexAbandoned'];
  return mutex.kind === 'native' ? ['mutexAcquirable', 'mutexNative'] : ['mutexAcquirable'];
}

/** The row of a live texture, as `record` has it. */
export function textureRow(record: TextureRecord): TreeNode {
  const { id, label, origin, descriptor, failure } = record;
  const { word, ...look } = status(record);
  const shape = describeResource(descriptor);
  return {
    id,
    textureId: id,
    label,
    ...look,
    description: word ? `${word}, ${shape}` : shape,
    tooltip: [label, `${shape}, ${origin} as ${descriptor.handleType}`, failure?.message ?? word]
      .filter((line) => !!line)
      .join('\n'),
    traits: ['texture', origin, ...rendererTraits(record), ...mutexTraits(record)],
  };
}

export function textureFactRows(record: TextureRecord): TreeNode[] {
  const extras: Record<string, Partial<TreeNode> | undefined> = {
    failure: ERROR,
    handle: { traits: ['fact', 'handleFact'] },
    mutex: { traits: ['fact', 'mutexFact', ...mutexTraits(record)] },
  };
  return factNodes(record.id, describeTexture(record, Date.now()), (path) => ({
    textureId: record.id,
    ...extras[path],
  }));
}
