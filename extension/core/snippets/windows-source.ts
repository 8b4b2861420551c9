/** What every Windows program needs to know of a texture, whatever its API and language. */
import type { FullDescriptor } from '../descriptor';
import { HANDLE_TYPES } from '../handle-types';
import { packedPlanes } from '../image';
import type { TextureRecord } from '../session';
import { hex } from '../text';
import { heading } from './common';
import { lines } from './literals';

/** How another process gets at the texture. */
export type Source =
  | { readonly kind: 'kmt'; readonly handle: string }
  | { readonly kind: 'nt'; readonly handle: string; readonly pid: number }
  | { readonly kind: 'name'; readonly name: string };

export function sourceOf({ handle, handleType, pid = 0, name = '' }: FullDescriptor): Source {
  if (handle === undefined) return { kind: 'name', name };
  if (HANDLE_TYPES[handleType].kind === 'kmt') return { kind: 'kmt', handle: hex(handle) };
  return { kind: 'nt', handle: hex(handle), pid };
}

/** The key with which its native keyed mutex is likeliest to be free, if it has one. */
export function keyOf({ descriptor: { keyedMutex }, mutex }: TextureRecord): bigint | undefined {
  if (keyedMutex?.kind !== 'native') return undefined;
  return (mutex?.state === 'free' ? mutex.key : keyedMutex.key) ?? 0n;
}

export const luidOf = ({ descriptor, device }: TextureRecord) => descriptor.luid ?? device.luid;

export const KMT_NOTE =
  '// A KMT handle is a global number. Never close it; it dies with the texture.';
export const NT_NOTE =
  "// An NT handle is valid only in the exporter's process, so this program needs a copy.";
export const CLOSE_NOTE = '// Importing does not consume an NT handle.';

/** Declares `handle`, in C++. */
export function cppHandle(source: Exclude<Source, { kind: 'name' }>): string {
  if (source.kind === 'kmt') {
    return `  ${KMT_NOTE}\n  const HANDLE handle = LongToHandle(static_cast<LONG>(${source.handle}));`;
  }
  return `  ${NT_NOTE}
  const HANDLE exporter = OpenProcess(PROCESS_DUP_HANDLE, FALSE, ${source.pid});
  HANDLE handle = nullptr;
  CHECK(!exporter || !DuplicateHandle(exporter, LongToHandle(${source.handle}), GetCurrentProcess(), &handle, 0, FALSE, DUPLICATE_SAME_ACCESS));
  CloseHandle(exporter);`;
}

/** Declares `handle`, in C#. */
export function cSharpHandle(source: Exclude<Source, { kind: 'name' }>): string {
  if (source.kind === 'kmt') {
    return `        ${KMT_NOTE}\n        IntPtr handle = new IntPtr(unchecked((int)${source.handle}));`;
  }
  return `        ${NT_NOTE}
        const uint duplicateRight = 0x40, sameAccess = 2;
        IntPtr exporter = OpenProcess(duplicateRight, false, ${source.pid});
        if (exporter == IntPtr.Zero || !DuplicateHandle(exporter, new IntPtr(${source.handle}), GetCurrentProcess(), out IntPtr handle, 0, false, sameAccess))
            throw new System.ComponentModel.Win32Exception();
        CloseHandle(exporter);`;
}

const KERNEL = '    [DllImport("kernel32", SetLastError = true)] static extern';
const CSHARP_KERNEL = `${KERNEL} IntPtr OpenProcess(uint access, bool inherit, int pid);
${KERNEL} IntPtr GetCurrentProcess();
${KERNEL} bool DuplicateHandle(IntPtr from, IntPtr handle, IntPtr to, out IntPtr copy, uint access, bool inherit, uint options);
${KERNEL} bool CloseHandle(IntPtr handle);
`;

/** A C# program, down to the start of its members. */
export function cSharpOpening(
  descriptor: FullDescriptor,
  api: string,
  packages: string,
  usings: readonly string[],
): string {
  return lines(
    heading(
      descriptor,
      api,
      `Needs the package ${packages}, and <AllowUnsafeBlocks>true</AllowUnsafeBlocks>.`,
    ),
    descriptor.keyedMutex?.kind === 'software' &&
      "// It ignores Texscope's software keyed mutex, which only texscope.h can take.",
    ...[
      'System',
      'System.IO',
      'System.Runtime.InteropServices',
      'Silk.NET.Core.Native',
      ...usings,
    ].map((name) => `using ${name};`),
    '\nstatic unsafe class Program\n{',
    sourceOf(descriptor).kind === 'nt' && CSHARP_KERNEL,
  );
}

export const CSHARP_OUTPUT = 'args.Length > 0 ? args[0] : "texture.raw"';

/** The planes of a mapped texture follow each other, and their rows are equally long. */
export function mappedRows({ descriptor }: TextureRecord) {
  const planes = packedPlanes(descriptor);
  return {
    count: planes.reduce((sum, { height }) => sum + height, 0),
    bytes: planes[0]?.rowPitch ?? 0,
  };
}
