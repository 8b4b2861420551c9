/** The routes whose handle is a Windows one: Direct3D's, opaque, and host memory. */
import { HANDLE_TYPES } from '../handle-types';
import type { TextureRecord } from '../session';
import { lines, wideString } from './literals';
import { importMapping } from './vulkan-host';
import type { VulkanRoute } from './vulkan-program';
import { CLOSE_NOTE, cppHandle, keyOf, type Source, sourceOf } from './windows-source';

const QUERY_HANDLE = `  // The handle allows only some memory types. An answer that fits none is a driver's fault.
  VkMemoryWin32HandlePropertiesKHR allowed{VK_STRUCTURE_TYPE_MEMORY_WIN32_HANDLE_PROPERTIES_KHR};
  CHECK(DEVICE_FUNCTION(vkGetMemoryWin32HandlePropertiesKHR)(device, handleType, handle, &allowed));
  if (types & allowed.memoryTypeBits) types &= allowed.memoryTypeBits;`;

const importInfo = (handleAndName: string) =>
  `  const VkImportMemoryWin32HandleInfoKHR import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR, next, handleType, ${handleAndName}};`;

function importMemory({ descriptor }: TextureRecord, source: Source): string {
  const { kind, opaque } = HANDLE_TYPES[descriptor.handleType];
  if (kind === 'pointer') {
    return lines(
      source.kind === 'name'
        ? `  const HANDLE handle = OpenFileMappingW(FILE_MAP_WRITE, FALSE, ${wideString(source.name)});`
        : cppHandle(source),
      importMapping(
        'MapViewOfFile(handle, FILE_MAP_WRITE, 0, 0, size)',
        '!mapping',
        'CloseHandle(handle)',
      ),
    );
  }
  if (source.kind === 'name') return importInfo(`nullptr, ${wideString(source.name)}`);
  return lines(cppHandle(source), !opaque && QUERY_HANDLE, importInfo('handle'));
}

const takeTurn = (
  key: bigint,
) => `  // The submit waits for this key, and puts it back. A timeout is VK_TIMEOUT, which is not success.
  const uint64_t key = ${key}u;
  const uint32_t timeoutMs = 5000;
  const VkWin32KeyedMutexAcquireReleaseInfoKHR turn{
      VK_STRUCTURE_TYPE_WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR, nullptr, 1, &memory, &key, &timeoutMs, 1, &memory, &key};
  submit.pNext = &turn;`;

export function windowsExtensions(record: TextureRecord): string[] {
  const { extension } = HANDLE_TYPES[record.descriptor.handleType];
  return keyOf(record) === undefined ? [extension] : [extension, 'VK_KHR_win32_keyed_mutex'];
}

export function win32Route(record: TextureRecord): VulkanRoute {
  const source = sourceOf(record.descriptor);
  const key = keyOf(record);
  const closes = source.kind === 'nt' && record.descriptor.handleType !== 'HOST_ALLOCATION';
  return {
    compile:
      'cl /std:c++17 import.cpp /I%VULKAN_SDK%\\Include %VULKAN_SDK%\\Lib\\vulkan-1.lib && import texture.raw',
    includes: '#define VK_USE_PLATFORM_WIN32_KHR\n#include <windows.h>',
    extensions: windowsExtensions(record),
    import: importMemory(record, source),
    afterImport: closes ? `  CloseHandle(handle);  ${CLOSE_NOTE}` : undefined,
    beforeSubmit: key === undefined ? undefined : takeTurn(key),
  };
}
