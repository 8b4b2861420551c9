/** Programs that import one particular texture, for the user to start from. */
import { HANDLE_TYPES } from '../handle-types';
import type { TextureRecord } from '../session';
import { fdRoute } from './vulkan-fd';
import { ioSurfaceRoute } from './vulkan-metal';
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
  const onSurface = record.descriptor.ioSurfaceId !== undefined;
  if (kind !== 'fd' && kind !== 'pointer' && !onSurface) return [];
  const code = () => vulkanProgram(record, (onSurface ? ioSurfaceRoute : fdRoute)(record));
  return [{ label: 'Vulkan, C++', language: 'cpp', code }];
}
