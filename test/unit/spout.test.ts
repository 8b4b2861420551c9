import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { descriptorJson } from '../../extension/core/descriptor';
import { parseDescriptor } from '../../extension/core/input/descriptor';
import * as spout from '../../extension/core/spout';

const SEEDED = { seed: 20260701, numRuns: 500 };
const decode = (bytes: Uint8Array) => Buffer.from(bytes).toString('latin1');

function record(...fields: number[]) {
  const bytes = Buffer.alloc(280);
  fields.forEach((value, i) => bytes.writeUInt32LE(value, 4 * i));
  return bytes;
}

describe("a sender's record", () => {
  test('has its fields where Spout puts them', () => {
    const bytes = record(0xc0001942, 1920, 1080, 10);
    bytes.write('C:\\Apps\\vj.exe', 20);
    expect(spout.parseSender('Out', bytes, decode)).toMatchObject({
      program: 'C:\\Apps\\vj.exe',
      descriptor: { handle: 0xc0001942n, width: 1920, height: 1080, format: 'R16G16B16A16_SFLOAT' },
    });
    const shape = { width: 1920, height: 1080, format: 'R16G16B16A16_SFLOAT' } as const;
    expect(Buffer.from(spout.encodeSender(0xc0001942n, shape, 'C:\\Apps\\vj.exe'))).toEqual(bytes);
  });

  test.each([0, 21, 22])("takes Direct3D 9's format %i for BGRA", (code) => {
    const { descriptor } = spout.parseSender('Out', record(0x40000002, 8, 8, code), decode);
    expect(descriptor?.format).toBe('B8G8R8A8_UNORM');
  });

  test('says why it gives no texture', () => {
    const problemOf = (bytes: Uint8Array) => spout.parseSender('Out', bytes, decode).problem;
    expect(problemOf(record(0, 8, 8, 87))).toMatch(/no texture/);
    expect(problemOf(record(0x40000002, 0xffffffff, 8, 87))).toMatch(/size 4294967295x8/);
    expect(problemOf(record(0xffffffff, 8, 8, 87))).toMatch(/no texture/);
    expect(problemOf(new Uint8Array(279))).toMatch(/too short/);
  });

  test('of any bytes gives a problem, or a descriptor that can be read back', () => {
    const word = fc.oneof(fc.nat(120), fc.nat(0xffffffff), fc.constant(0xffffffff));
    const tail = fc.uint8Array({ minLength: 250, maxLength: 300 });
    let usable = 0;
    const property = fc.property(fc.tuple(word, word, word, word), tail, (fields, rest) => {
      const bytes = Buffer.concat([record(...fields).subarray(0, 16), rest]);
      const { descriptor, problem, program = '' } = spout.parseSender('Out', bytes, decode);
      expect(!descriptor).toBe(!!problem);
      expect(program.length).toBeLessThan(256);
      if (!descriptor) return;
      usable++;
      expect(parseDescriptor(JSON.stringify(descriptorJson(descriptor)))).toEqual(descriptor);
    });
    fc.assert(property, SEEDED);
    expect(usable).toBeGreaterThan(10);
  });
});

describe('the list of senders', () => {
  test('ends at its first empty slot, or at its real size', () => {
    const list = Buffer.alloc(10 * 256);
    list.write('One', 0);
    list.write('Left over', 512);
    expect(spout.listedNames(list).map(decode)).toEqual(['One']);
    expect(spout.listedNames(Buffer.alloc(10 * 256 + 100, 'x')).map(decode)).toEqual(
      Array(10).fill('x'.repeat(255)),
    );
  });

  test('of any bytes keeps its names when it is written back', () => {
    const property = fc.property(fc.uint8Array({ maxLength: 3000, size: 'max' }), (list) => {
      const names = spout.listedNames(list);
      expect(spout.listedNames(spout.encodeNames(names, list.length))).toEqual(names);
      for (const name of names) expect(name.length > 0 && !name.includes(0)).toBe(true);
    });
    fc.assert(property, { ...SEEDED, numRuns: 150 });
  });

  test('refuses a name past its end', () => {
    const names = Array(11).fill(spout.asciiBytes('x'));
    expect(() => spout.encodeNames(names, 10 * 256)).toThrow(/full, with 10/);
  });
});
