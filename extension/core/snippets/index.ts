/** Programs that import one particular texture, for the user to start from. */
import { HANDLE_TYPES } from '../handle-types';
import { unusualField } from '../resource';
import type { TextureRecord } from '../session';
import { direct3dCpp } from './direct3d-cpp';
import { direct3dCSharp } from './direct3d-csharp';
import { vulkanCSharp } from './vulkan-csharp';
import { fdRoute } from './vulkan-fd';
import { ioSurfaceRoute } from './vulkan-metal';
import { vulkanProgram } from './vulkan-program';
import { win32Route } from './vulkan-win32';

export interface ImportCode {
  /** "Vulkan, C++" */
  readonly label: string;
  /** VS Code's id of the language. */
  readonly language: 'cpp' | 'csharp';
  code(): string;
}

function windowsVariants(record: TextureRecord): ImportCode[] {
  const { handleType } = record.descriptor;
  const opensInDirect3d = handleType.startsWith('D3D11') || handleType === 'D3D12_RESOURCE';
  const variants: [boolean, string, ImportCode['language'], ImportCode['code']][] = [
    [true, 'Vulkan, C++', 'cpp', () => vulkanProgram(record, win32Route(record))],
    [
      handleType !== 'HOST_ALLOCATION',
      'Vulkan, C# (Silk.NET)',
      'csharp',
      () => vulkanCSharp(record),
    ],
    [opensInDirect3d, 'Direct3D 11, C++', 'cpp', () => direct3dCpp(record)],
    [opensInDirect3d, 'Direct3D 11, C# (Silk.NET)', 'csharp', () => direct3dCSharp(record)],
  ];
  return variants.flatMap(([applies, label, language, code]) =>
    applies ? { label, language, code } : [],
  );
}

/** Best first. Empty for a texture that no other process can reach, or that is not a flat image. */
export function importCodeVariants(record: TextureRecord): ImportCode[] {
  if (unusualField(record.descriptor)) return [];
  const { kind } = HANDLE_TYPES[record.descriptor.handleType];
  // Only on Windows does a device have a LUID.
  const mappedOnWindows = kind === 'pointer' && record.device.luid !== undefined;
  if (kind === 'nt' || kind === 'kmt' || mappedOnWindows) return windowsVariants(record);
  const onSurface = record.descriptor.ioSurfaceId !== undefined;
  if (kind !== 'fd' && kind !== 'pointer' && !onSurface) return [];
  const code = () => vulkanProgram(record, (onSurface ? ioSurfaceRoute : fdRoute)(record));
  return [{ label: 'Vulkan, C++', language: 'cpp', code }];
}
