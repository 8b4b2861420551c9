/** Finds named sections in a 64-bit little-endian ELF file, or in a PE file as MinGW writes it. */
import type { FileHandle } from 'node:fs/promises';
import { promisify } from 'node:util';
import { inflate } from 'node:zlib';

export interface Sections {
  /** What to add to an offset in the loaded module, to get the address that DWARF uses. */
  readonly base: number;
  read(name: string): Promise<Buffer | undefined>;
}

type Read = (start: number, size: number) => Promise<Buffer>;

/** Past this, only a real tool is fast enough. */
const MOST_BYTES = 64 * 2 ** 20;
const SHF_COMPRESSED = 0x800;
const COMPRESSION_HEADER_BYTES = 24;

export function stringAt(bytes: Buffer, start: number): string {
  const end = bytes.indexOf(0, start);
  return bytes.toString('utf8', start, end < 0 ? undefined : end);
}

const wide = (bytes: Buffer, at: number) => Number(bytes.readBigUInt64LE(at));

const records = (table: Buffer, size: number) =>
  Array.from({ length: table.length / size }, (_, i) => table.subarray(i * size, (i + 1) * size));

async function elfSections(header: Buffer, read: Read): Promise<Sections> {
  const headers = records(await read(wide(header, 0x28), 64 * header.readUInt16LE(0x3c)), 64);
  const content = (section: Buffer) => read(wide(section, 0x18), wide(section, 0x20));
  const namesHeader = headers[header.readUInt16LE(0x3e)];
  const names = namesHeader ? await content(namesHeader) : Buffer.alloc(0);
  return {
    base: 0,
    async read(name) {
      const section = headers.find((it) => stringAt(names, it.readUInt32LE(0)) === name);
      if (!section) return undefined;
      const bytes = await content(section);
      if (!(section.readUInt32LE(8) & SHF_COMPRESSED)) return bytes;
      const packed = bytes.subarray(COMPRESSION_HEADER_BYTES);
      return promisify(inflate)(packed, { maxOutputLength: MOST_BYTES });
    },
  };
}

async function peSections(dosHeader: Buffer, read: Read): Promise<Sections> {
  const start = dosHeader.readUInt32LE(0x3c);
  const header = await read(start, 56);
  const tableStart = start + 24 + header.readUInt16LE(20);
  const headers = records(await read(tableStart, 40 * header.readUInt16LE(6)), 40);
  // A name of more than eight letters is "/N", an offset into the strings after the symbols.
  const strings = header.readUInt32LE(12) + 18 * header.readUInt32LE(16);
  const nameOf = async (section: Buffer) => {
    const short = stringAt(section.subarray(0, 8), 0);
    return /^\/\d+$/.test(short)
      ? stringAt(await read(strings + Number(short.slice(1)), 32), 0)
      : short;
  };
  const names = await Promise.all(headers.map(nameOf));
  return {
    base: wide(header, 48),
    async read(name) {
      const section = headers[names.indexOf(name)];
      return section && read(section.readUInt32LE(20), section.readUInt32LE(8));
    },
  };
}

/** Undefined for any other kind of file. */
export async function sectionsOf(file: FileHandle): Promise<Sections | undefined> {
  const read: Read = async (start, size) => {
    if (size > MOST_BYTES) throw new RangeError('The section is too large');
    const { buffer, bytesRead } = await file.read(Buffer.alloc(size), 0, size, start);
    return buffer.subarray(0, bytesRead);
  };
  const header = await read(0, 64);
  const magic = header.toString('latin1', 0, 6);
  if (magic === '\x7fELF\x02\x01') return elfSections(header, read);
  return magic.startsWith('MZ') ? peSections(header, read) : undefined;
}
