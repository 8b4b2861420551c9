/** One unit of .debug_line, of DWARF versions 2 to 5. The numbers are those of its section 6.2. */
import type { Cursor } from './cursor';
import { stringAt } from './sections';

export interface StringSections {
  readonly strings?: Buffer;
  readonly lineStrings?: Buffer;
}

/** The code from `start` up to `end` came from this line. */
export type OnRange = (start: number, end: number, file: string | undefined, line: number) => void;

const FORMS = { string: 0x08, strp: 0x0e, lineStrp: 0x1f, udata: 0x0f, block: 0x09, data16: 0x1e };
const DATA_SIZES: Readonly<Record<number, number>> = { 0x0b: 1, 0x05: 2, 0x06: 4, 0x07: 8 };
const CONTENTS = { path: 1, directory: 2 };
const OPCODES = {
  extended: 0,
  copy: 1,
  advancePc: 2,
  advanceLine: 3,
  setFile: 4,
  constAddPc: 8,
  fixedAdvancePc: 9,
};
const EXTENDED = { endSequence: 1, setAddress: 2 };

/** By the rules of both systems, since a Windows program may have been built on Linux. */
const within = (directory: string | undefined, path: string) =>
  !directory || /^([\\/]|[a-z]:)/i.test(path) ? path : `${directory}/${path}`;

/** Before version 5, the folder of the compilation is not here, so a path may stay relative. */
function oldFileNames(header: Cursor): string[] {
  const [directories, files] = [[''], ['']];
  for (let name; (name = header.string());) directories.push(name);
  for (let name; (name = header.string());) {
    files.push(within(directories[header.leb128()], name));
    // Its time and its size.
    header.leb128();
    header.leb128();
  }
  return files;
}

function fileNames(header: Cursor, offsetSize: number, sections: StringSections): string[] {
  const value = (form: number): string | number => {
    if (form === FORMS.string) return header.string();
    if (form === FORMS.udata) return header.leb128();
    if (form === FORMS.data16) return header.take(16).at;
    if (form === FORMS.block) return header.take(header.leb128()).at;
    const table =
      form === FORMS.strp ? sections.strings : form === FORMS.lineStrp && sections.lineStrings;
    if (table) return stringAt(table, header.unsigned(offsetSize));
    const size = DATA_SIZES[form];
    if (!size) throw new RangeError(`Form ${form} is unknown`);
    return header.unsigned(size);
  };
  const entries = () => {
    const format = Array.from(
      { length: header.unsigned(1) },
      () => [header.leb128(), header.leb128()] as const,
    );
    const count = header.leb128();
    if (!(count <= header.bytes.length)) throw new RangeError('There are too many entries');
    return Array.from({ length: count }, () => {
      const fields = new Map(format.map(([content, form]) => [content, value(form)]));
      return {
        path: String(fields.get(CONTENTS.path)),
        directory: Number(fields.get(CONTENTS.directory)),
      };
    });
  };
  const directories = entries().map(({ path }, i, [first]) =>
    i ? within(first?.path, path) : path,
  );
  return entries().map(({ path, directory }) => within(directories[directory], path));
}

/** Runs the unit at the cursor, and leaves the cursor after it. */
export function runUnit(section: Cursor, sections: StringSections, onRange: OnRange): void {
  const length = section.unsigned(4);
  const offsetSize = length === 0xffffffff ? 8 : 4;
  const unit = section.take(offsetSize === 8 ? section.unsigned(8) : length);
  const version = unit.done ? 0 : unit.unsigned(2);
  if (version < 2 || version > 5) return;
  // The sizes of an address and of a segment selector.
  if (version === 5) unit.take(2);
  const header = unit.take(unit.unsigned(offsetSize));
  const instructionSize = header.unsigned(1);
  // Operations to an instruction, and whether a row begins a statement.
  header.take(version >= 4 ? 2 : 1);
  const lineBase = (header.unsigned(1) << 24) >> 24;
  const [lineRange, opcodeBase] = [header.unsigned(1), header.unsigned(1)];
  const operandCounts = header.take(opcodeBase - 1).bytes;
  const files = version === 5 ? fileNames(header, offsetSize, sections) : oldFileNames(header);

  let [address, file, line] = [0, 1, 1];
  let last: { address: number; file: number; line: number } | undefined;
  // The linker leaves the code that it has dropped at address 0.
  let dropped = false;
  const addRow = () => {
    if (last && !dropped) onRange(last.address, address, files[last.file], last.line);
    last = { address, file, line };
  };
  const advanceOf = (opcode: number) =>
    Math.floor((opcode - opcodeBase) / lineRange) * instructionSize;
  while (!unit.done) {
    const opcode = unit.unsigned(1);
    if (opcode >= opcodeBase) {
      address += advanceOf(opcode);
      line += lineBase + ((opcode - opcodeBase) % lineRange);
      addRow();
    } else if (opcode === OPCODES.extended) {
      const operation = unit.take(unit.leb128());
      const code = operation.unsigned(1);
      if (code === EXTENDED.setAddress) {
        address = operation.unsigned(operation.bytes.length - 1);
        dropped = address === 0;
      } else if (code === EXTENDED.endSequence) {
        addRow();
        [address, file, line, last] = [0, 1, 1, undefined];
      }
    } else if (opcode === OPCODES.copy) addRow();
    else if (opcode === OPCODES.advancePc) address += unit.leb128() * instructionSize;
    else if (opcode === OPCODES.advanceLine) line += unit.leb128(true);
    else if (opcode === OPCODES.setFile) file = unit.leb128();
    else if (opcode === OPCODES.constAddPc) address += advanceOf(255);
    else if (opcode === OPCODES.fixedAdvancePc) address += unit.unsigned(2);
    else for (let i = operandCounts[opcode - 1] ?? 0; i > 0; i--) unit.leb128();
  }
}
