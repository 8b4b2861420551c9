import { parseIndex, parseKey } from '../../core/input/values';
import { describeMutex } from '../../core/mutex-text';
import type { TextureRecord } from '../../core/session';
import { fillForm, type Form, textField } from '../host/form';
import { confirmBriefly, notify, withProgress } from '../host/messages';
import { pickTexture, type TextureChoice } from '../host/pick-texture';
import { answered, askText } from '../host/prompts';
import type { UiHost } from '../host/ui-host';

interface Acquisition {
  readonly key: bigint;
  readonly timeoutMs: number;
}

const DEFAULT_TIMEOUT_MS = 5000;
/** Every wait ends, since nothing can cancel one that the driver has begun. */
const LONGEST_TIMEOUT_MS = 600_000;

const ACQUIRE_FORM: Form<Acquisition> = {
  title: 'Acquire Keyed Mutex',
  submit: ({ key }) => ({ label: 'Acquire', description: `with key ${key}` }),
  fields: ({ key, timeoutMs }) => [
    textField<Acquisition>('Key', {
      prompt: 'It is granted once the mutex has been released with this key.',
      text: key.toString(),
      parse: (text) => ({ key: parseKey(text) }),
    }),
    textField<Acquisition>('Timeout', {
      prompt: 'How long to wait, in milliseconds. Ten minutes is the most.',
      text: `${timeoutMs} ms`,
      parse: (text) => ({
        timeoutMs: Math.min(parseIndex(text.replace(/\s*ms$/i, '')), LONGEST_TIMEOUT_MS),
      }),
    }),
  ],
};

const NOT_HELD: TextureChoice['only'] = {
  test: ({ mutex, holdsMutex }) => !!mutex && !holdsMutex,
  none: 'No live texture has a keyed mutex that Texscope does not already hold',
};
const HELD: TextureChoice['only'] = {
  test: ({ holdsMutex }) => holdsMutex,
  none: 'Texscope holds no keyed mutex',
};
const ABANDONED: TextureChoice['only'] = {
  test: ({ mutex }) => mutex?.state === 'abandoned',
  none: 'No live texture has an abandoned keyed mutex',
};

const lastKey = ({ mutex }: TextureRecord) => mutex?.key ?? 0n;

async function askKey(title: string, prompt: string, record: TextureRecord): Promise<bigint> {
  const value = lastKey(record).toString();
  return answered(await askText({ title, prompt, value, parse: parseKey })).value;
}

export function registerMutexCommands(host: UiHost): void {
  const pick = (argument: unknown, title: string, only: TextureChoice['only']) =>
    pickTexture(host.engine, argument, { title, only });

  host.command('texscope.acquireMutex', async (argument) => {
    const texture = await pick(argument, ACQUIRE_FORM.title, NOT_HELD);
    const initial = { key: lastKey(texture.record), timeoutMs: DEFAULT_TIMEOUT_MS };
    const { key, timeoutMs } = await fillForm(ACQUIRE_FORM, initial);
    await withProgress(`Waiting for key ${key} of ${texture.record.label}`, () =>
      texture.acquireMutex(key, timeoutMs),
    );
    confirmBriefly(`Acquired the keyed mutex with key ${key}`);
  });

  host.command('texscope.releaseMutex', async (argument) => {
    const title = 'Release Keyed Mutex';
    const texture = await pick(argument, title, HELD);
    const key = await askKey(title, 'Whoever waits for this key goes next.', texture.record);
    await texture.releaseMutex(key);
    confirmBriefly(`Released the keyed mutex with key ${key}`);
  });

  host.command('texscope.probeMutex', async (argument) => {
    const title = 'Probe Keyed Mutex';
    const texture = await pick(argument, title, NOT_HELD);
    const prompt = 'Texscope tries this key without waiting, and puts it back.';
    const key = await askKey(title, prompt, texture.record);
    const isFree = await texture.probeMutex(key);
    const { label, mutex } = texture.record;
    const state = mutex?.kind === 'software' ? describeMutex(mutex) : 'held, or has another key';
    const result = isFree ? `is free with key ${key}` : `refused key ${key}: it is ${state}`;
    notify('info', `The keyed mutex of ${label} ${result}.`);
  });

  host.command('texscope.resetMutex', async (argument) => {
    (await pick(argument, 'Reset Abandoned Keyed Mutex', ABANDONED)).resetMutex();
    confirmBriefly('The keyed mutex is free with key 0');
  });
}
