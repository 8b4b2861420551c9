/** Reads what the tests ask of a 64-bit Mach-O file. The numbers are those of <mach-o/loader.h>. */
import { readFileSync } from 'node:fs';

const MAGIC = 0xfeedfacf;
const HEADER_SIZE = 32;
const PROCESSORS = { 0x01000007: 'x64', 0x0100000c: 'arm64' };
const KINDS = { 6: 'dylib', 8: 'bundle' };
const COMMANDS = {
  symbols: 0x2,
  library: 0xc,
  signature: 0x1d,
  buildVersion: 0x32,
  dyldInfo: 0x80000022,
};
const SYMBOL_SIZE = 16;
/** What Zig and Apple's linker write in place of a library's number, for a symbol of the host. */
const NO_LIBRARY = [0, 0xfe];

export function readMachO(file: string) {
  const bytes = readFileSync(file);
  const word = (at: number) => bytes.readUInt32LE(at);
  const text = (at: number) => bytes.toString('latin1', at, bytes.indexOf(0, at));
  if (word(0) !== MAGIC) throw new Error(`${file} is no 64-bit Mach-O file.`);

  const commands: number[] = [];
  for (let at = HEADER_SIZE; commands.length < word(16); at += word(at + 4)) commands.push(at);
  const find = (name: keyof typeof COMMANDS) =>
    commands.filter((at) => word(at) === COMMANDS[name]);

  /** The names under one node of the tree in which the dynamic loader looks up an export. */
  function exportsUnder(tree: number, node: number, prefix: string): string[] {
    let at = tree + node;
    function number() {
      let value = 0;
      for (let shift = 0; ; shift += 7) {
        value += (bytes[at] & 0x7f) << shift;
        if (bytes[at++] < 0x80) return value;
      }
    }
    const entrySize = number();
    const names = entrySize > 0 ? [prefix] : [];
    at += entrySize;
    for (let children = bytes[at++]; children > 0; children--) {
      const edge = text(at);
      at += edge.length + 1;
      names.push(...exportsUnder(tree, number(), prefix + edge));
    }
    return names;
  }

  const [table] = find('symbols');
  const undefinedSymbols = Array.from(
    { length: word(table + 12) },
    (_, i) => word(table + 8) + i * SYMBOL_SIZE,
  )
    // Type 1 is external and undefined.
    .filter((at) => bytes[at + 4] === 1)
    .map((at) => ({ name: text(word(table + 16) + word(at)), library: bytes[at + 7] }));
  const oldest = word(find('buildVersion')[0] + 12);
  return {
    processor: PROCESSORS[word(4)],
    kind: KINDS[word(12)],
    oldestSystem: `${oldest >> 16}.${(oldest >> 8) & 0xff}`,
    signed: find('signature').length > 0,
    libraries: find('library').map((at) => text(at + word(at + 8))),
    exports: exportsUnder(word(find('dyldInfo')[0] + 40), 0, ''),
    fromHost: undefinedSymbols
      .filter(({ library }) => NO_LIBRARY.includes(library))
      .map(({ name }) => name),
  };
}
