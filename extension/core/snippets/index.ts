/** Programs that import one particular texture, for the user to start from. */
import { HANDLE_TYPES } from '../handle-types';
import type { TextureRecord } from '../session';
import { fdRoute } from './vulkan-fd';
import { vulkanProgram } from './vulkan-program';

export interface ImportCode {
  /** "Vulkan, C++" */
  readonly label: string;
  /** VS Code's id of the language. */
  readonly language: 'cpp' | 'csharp';
  code(): string;
}

/** Best first. Empty for a texture that no other process can reach. */
export function importCodeVariants(record: TextureRecord): ImportCode[] {
  const { kind } = HANDLE_TYPES[record.descriptor.handleType];
  if (kind !== 'fd' && kind !== 'pointer') return [];
  const code = () => vulkanProgram(record, fdRoute(record));
  return [{ label: 'Vulkan, C++', language: 'cpp', code }];
}
