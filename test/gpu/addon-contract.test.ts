/** test/windows has the same for the calls of Windows, and looks for calls that no addon has. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { declaredCalls, differences, nativeCalls, unimplemented } from '../support/addon-contract';
import { temporaryFolder } from '../support/programs';

test("TypeScript declares the addon's calls as C++ implements them", () => {
  expect(differences(declaredCalls(), nativeCalls())).toEqual([]);
});

test('each kind of difference is named', () => {
  const file = join(temporaryFolder(), 'calls.ts');
  writeFileSync(
    file,
    `export interface WrongCalls {
      takeHandle(args: { pid?: number; handle: number }): { handle: bigint; size: number };
      closeHandle(args: { handel: bigint }): object;
      semaphoreValue: [{ texture: number }, { value: bigint }];
      importers(args: { publication: number }): { pids: string[] };
      invented(args: object): object;
    }`,
  );
  const declared = declaredCalls([file]);
  const names = ['closeHandle', 'destroy', 'importers', 'semaphoreValue', 'takeHandle'];
  const native = nativeCalls().filter(({ name }) => names.includes(name));
  expect(differences(declared, native)).toEqual(
    expect.arrayContaining([
      'closeHandle: argument.handel is declared, but C++ never reads it',
      'closeHandle: argument.handle is required by C++, but not declared',
      'destroy: TypeScript does not declare it',
      'importers: argument.socket is in C++, but no call declares it',
      'importers: result.pids[] is declared as string, but is number in C++',
      'semaphoreValue: result.value is required, but C++ may leave it out',
      'takeHandle: argument.pid is optional, but C++ requires it',
      'takeHandle: argument.handle is declared as number, but is bigint in C++',
      'takeHandle: result.size is declared, but C++ never writes it',
      'takeHandle: only C++ returns a promise',
    ]),
  );
  expect(unimplemented(declared, native)).toEqual(['invented']);
});
