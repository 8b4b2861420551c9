/** A form in one quick pick: Enter submits it, and every other row edits one value. */
import { answered, askText, type Choice, choose } from './prompts';

export interface Field<State> {
  readonly label: string;
  readonly value: string;
  readonly group?: string;
  /** Asks for a new value. `title` is that of the question. */
  edit(title: string): Promise<Partial<State> | undefined>;
}

export interface Form<State> {
  readonly title: string;
  /** The first row. */
  submit(state: State): { readonly label: string; readonly description?: string };
  fields(state: State): readonly (Field<State> | false | undefined)[];
}

export async function fillForm<State>(form: Form<State>, initial: State): Promise<State> {
  for (let state = initial; ;) {
    const fields = form.fields(state).filter((field) => !!field);
    const rows: Choice<Field<State> | undefined>[] = [
      { ...form.submit(state), icon: 'check', value: undefined },
      ...fields.map((field) => ({
        value: field,
        label: field.label,
        description: field.value,
        group: field.group ?? '',
      })),
    ];
    const placeholder = 'Press Enter to go on, or choose a value to change it';
    const field = answered(await choose(form.title, rows, { placeholder })).value;
    if (!field) return state;
    state = { ...state, ...(await field.edit(`${form.title}: ${field.label}`)) };
  }
}

/** A field whose choices each carry their change. It shows the one that is `current`. */
export function choiceField<State>(
  label: string,
  choices: readonly Choice<Partial<State>>[],
): Field<State> {
  return {
    label,
    value: choices.find(({ current }) => current)?.label ?? '',
    edit: async (title) => (await choose(title, choices))?.value,
  };
}

export interface TextField<State> {
  readonly prompt: string;
  readonly text: string | undefined;
  /** Shown while there is no text. */
  readonly absent?: string;
  readonly parse: (text: string) => Partial<State>;
}

export function textField<State>(label: string, field: TextField<State>): Field<State> {
  const { prompt, text, absent = '', parse } = field;
  return {
    label,
    value: text ?? absent,
    edit: async (title) => (await askText({ title, prompt, value: text, parse }))?.value,
  };
}

export const inGroup = <State>(group: string, fields: ReturnType<Form<State>['fields']>) =>
  fields.map((field) => field && { ...field, group });
