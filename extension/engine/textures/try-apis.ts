/** Going on to the next API where one cannot create or open a texture. */
import { type Api, API_LABELS, type Device } from '../../core/device';
import { TexscopeError } from '../../core/errors';

export interface Refusal {
  readonly api: Api;
  readonly error: TexscopeError;
}

/** "Vulkan could not (The Vulkan loader is not installed)" */
export const describeRefusals = (refusals: readonly Refusal[]): string =>
  refusals
    .map(({ api, error }) => `${API_LABELS[api]} could not (${error.problem})`)
    .join(', and ');

/** Why a texture is held by one API and not by another. */
export interface Choice {
  readonly reason?: string;
  readonly fellBack: boolean;
}

export const fallbackNotes = (done: string, { api }: Device, { reason, fellBack }: Choice) =>
  fellBack && reason ? [`${done} with ${API_LABELS[api]}, since ${reason}.`] : [];

/** A missing driver or a wrong device says least about what the user should change. */
const isTelling = ({ error: { code } }: Refusal) =>
  code !== 'no-driver' && code !== 'device-mismatch';

interface Trial<T> {
  attempt(api: Api, refusals: readonly Refusal[]): Promise<T>;
  /** Whether another API may do better. By default it may. */
  goesOnAfter?(error: TexscopeError): boolean;
  /** The API whose error counts most if all fail. By default, the first. */
  readonly authority?: Api;
}

export async function tryApis<T>(apis: readonly Api[], trial: Trial<T>): Promise<T> {
  const refusals: Refusal[] = [];
  for (const api of apis) {
    try {
      return await trial.attempt(api, refusals);
    } catch (error) {
      if (!(error instanceof TexscopeError)) throw error;
      refusals.push({ api, error });
      if (trial.goesOnAfter?.(error) === false) break;
    }
  }
  const telling = refusals.filter(isTelling);
  const chosen = telling.find(({ api }) => api === trial.authority) ?? telling[0] ?? refusals[0];
  throw chosen?.error ?? new TexscopeError('internal', 'There was no API to try');
}
