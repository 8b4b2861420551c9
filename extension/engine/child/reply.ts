import { toTexscopeError } from '../../core/errors';
import type { SentError } from '../processes/child-process';

export function sentError(error: unknown): SentError {
  const { code, problem, remedy } = toTexscopeError(error);
  return { code, problem, remedy };
}

/** Resolves once the message has left, or the parent has. */
export const tellParent = (message: object): Promise<void> =>
  new Promise((resolve) => process.send?.(message, undefined, undefined, () => resolve()));
