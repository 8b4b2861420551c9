/** What a program's file says about how it will be loaded. */

export interface Executable {
  readonly format: 'elf' | 'pe';
  readonly bits: 32 | 64;
  /** As Node names it. Absent for an unknown one, and for .NET code that runs on any. */
  readonly architecture?: string;
  /** It asks for no dynamic loader. */
  readonly static: boolean;
}

/** Gives fewer bytes than asked for where the file ends. */
export type ReadAt = (offset: number, length: number) => DataView;

type Architectures = Readonly<Partial<Record<number, string>>>;

const ELF_MAGIC = 0x464c_457f;
const ELF_MACHINES: Architectures = { 3: 'ia32', 40: 'arm', 62: 'x64', 183: 'arm64' };
const PT_INTERP = 3;

function describeElf(read: ReadAt): Executable {
  const header = read(0, 64);
  const wide = header.getUint8(4) === 2;
  const table = wide ? Number(header.getBigUint64(32, true)) : header.getUint32(28, true);
  const entrySize = header.getUint16(wide ? 54 : 42, true);
  const entries = header.getUint16(wide ? 56 : 44, true);
  const types = Array.from({ length: entries }, (_, i) =>
    read(table + i * entrySize, 4).getUint32(0, true),
  );
  return {
    format: 'elf',
    bits: wide ? 64 : 32,
    architecture: ELF_MACHINES[header.getUint16(18, true)],
    static: !types.includes(PT_INTERP),
  };
}

const DOS_MAGIC = 0x5a4d;
const PE_MAGIC = 0x4550;
const PE32_PLUS = 0x20b;
const PE_MACHINES: Architectures = { 0x14c: 'ia32', 0x8664: 'x64', 0xaa64: 'arm64' };
/** From the signature, in a 32-bit file: where the directory entry of .NET's header is. */
const CLR_DIRECTORY = 24 + 96 + 14 * 8;
const CLR_IL_ONLY = 1;
const CLR_NEEDS_32_BITS = 2;

/** A .NET program built for "Any CPU" has a 32-bit header, and yet runs as a 64-bit process. */
function runsOnAnyCpu(read: ReadAt, start: number, header: DataView): boolean {
  const address = header.getUint32(CLR_DIRECTORY, true);
  const sections = start + 24 + header.getUint16(20, true);
  for (let i = 0; address !== 0 && i < header.getUint16(6, true); i++) {
    const section = read(sections + i * 40, 40);
    const within = address - section.getUint32(12, true);
    if (within < 0 || within >= section.getUint32(16, true)) continue;
    const flags = read(section.getUint32(20, true) + within + 16, 4).getUint32(0, true);
    return (flags & (CLR_IL_ONLY | CLR_NEEDS_32_BITS)) === CLR_IL_ONLY;
  }
  return false;
}

function describePe(read: ReadAt): Executable | undefined {
  const start = read(0x3c, 4).getUint32(0, true);
  const header = read(start, CLR_DIRECTORY + 8);
  if (header.getUint32(0, true) !== PE_MAGIC) return undefined;
  const wide = header.getUint16(24, true) === PE32_PLUS;
  if (!wide && runsOnAnyCpu(read, start, header)) return { format: 'pe', bits: 64, static: false };
  const architecture = PE_MACHINES[header.getUint16(4, true)];
  return { format: 'pe', bits: wide ? 64 : 32, architecture, static: false };
}

/** Undefined for a script, a damaged file, or anything else. */
export function describeExecutable(read: ReadAt): Executable | undefined {
  try {
    const magic = read(0, 4);
    if (magic.getUint32(0, true) === ELF_MAGIC) return describeElf(read);
    return magic.getUint16(0, true) === DOS_MAGIC ? describePe(read) : undefined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
