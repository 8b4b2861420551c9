/** The parts that programs for several APIs or languages share. */
import type { FullDescriptor } from '../descriptor';
import { HANDLE_TYPES } from '../handle-types';
import { describeShape } from '../image';
import { cString, lines } from './literals';

export function heading(descriptor: FullDescriptor, api: string, build: string): string {
  return lines(
    `// Imports a ${describeShape(descriptor)} texture (${descriptor.handleType}) into ${api}, and saves its texels.`,
    `//   ${build}`,
    descriptor.semaphore && "// It does not wait for the texture's semaphore.",
  );
}

/** The exporter's allocation size, where the importer must repeat it. */
export const repeatedSize = ({ handleType, allocationSize }: FullDescriptor): number | undefined =>
  HANDLE_TYPES[handleType].opaque || handleType === 'D3D12_HEAP' ? allocationSize : undefined;

/** Takes and gives back a software keyed mutex, if the program is built beside texscope.h. */
export function softwareMutexCode({ keyedMutex }: FullDescriptor) {
  if (keyedMutex?.kind !== 'software') return {};
  return {
    include: `#if __has_include("texscope.h")  // The texture's keyed mutex. Texscope ships it in native/include.
#include "texscope.h"
#endif`,
    acquire: `#ifdef TEXSCOPE_H
  texscope_mutex mutex;
  uint64_t key;
  CHECK(texscope_mutex_open(${cString(keyedMutex.path)}, &mutex));
  CHECK(texscope_mutex_borrow(&mutex, &key, 5000));  // texscope_mutex_acquire waits for one key.
#else
  std::fputs("Built without texscope.h, so this read ignores the keyed mutex.\\n", stderr);
#endif`,
    release: `#ifdef TEXSCOPE_H
  CHECK(texscope_mutex_release(&mutex, key));
  texscope_mutex_close(&mutex);
#endif`,
  };
}
