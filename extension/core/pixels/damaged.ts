import { TexscopeError } from '../errors';

export const damaged = (type: string, cause: string): TexscopeError =>
  new TexscopeError('bad-input', `The ${type} file is damaged: ${cause}`, 'Save it again.');
