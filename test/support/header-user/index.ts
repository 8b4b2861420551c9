import { createInterface } from 'node:readline';
import { fixture, type ProgramOptions, start } from '../programs';

/** A C program that makes one call of texscope.h for each `call`, on the texture `name`. */
export function headerUser(name: string, options?: ProgramOptions, file = fixture('header_user')) {
  const program = start(file, [name], options);
  const answers = createInterface({ input: program.child.stdout! })[Symbol.asyncIterator]();
  async function call(line: string): Promise<string> {
    program.child.stdin?.write(`${line}\n`);
    return (await answers.next()).value ?? program.output.stderr;
  }
  return { ...program, call };
}
