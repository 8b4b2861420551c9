/** Single questions, in which any text is safe to show. Escape answers undefined. */
import * as vscode from 'vscode';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import { inert } from './inert-text';

export interface Choice<T> {
  readonly value: T;
  readonly label: string;
  readonly description?: string;
  readonly detail?: string;
  /** A codicon's name. */
  readonly icon?: string;
  /** A heading, shown at the first of the neighbours that share it. */
  readonly group?: string;
  /** Selected at first, in place of the first row. */
  readonly current?: boolean;
}

export interface ChooseOptions<T> {
  readonly placeholder?: string;
  /** A row for text that the user types in place of choosing. */
  readonly typed?: (text: string) => Choice<T> | undefined;
}

type Item<T> = vscode.QuickPickItem & { readonly choice?: Choice<T> };

function toItem<T>(choice: Choice<T>): Item<T> {
  const { label, description, detail, icon } = choice;
  return {
    choice,
    label: (icon ? `$(${icon}) ` : '') + inert(label),
    description: description && inert(description),
    detail: detail && inert(detail),
  };
}

const toItems = <T>(choices: readonly Choice<T>[]): Item<T>[] =>
  choices.flatMap((choice, i) => {
    const heading = { label: choice.group ?? '', kind: vscode.QuickPickItemKind.Separator };
    return choice.group === choices[i - 1]?.group ? [toItem(choice)] : [heading, toItem(choice)];
  });

export async function choose<T>(
  title: string,
  choices: readonly Choice<T>[],
  { placeholder, typed }: ChooseOptions<T> = {},
): Promise<Choice<T> | undefined> {
  const items = toItems(choices);
  const picker = vscode.window.createQuickPick<Item<T>>();
  // The answer is often copied from another window.
  Object.assign(picker, { title: inert(title), placeholder, items, ignoreFocusOut: true });
  picker.matchOnDescription = true;
  const current = items.find(({ choice }) => choice?.current);
  if (current) picker.activeItems = [current];
  const typedChoice = () => (picker.value.trim() ? typed?.(picker.value.trim()) : undefined);
  if (typed) {
    picker.onDidChangeValue(() => {
      const extra = typedChoice();
      picker.items = extra ? [...items, { ...toItem(extra), alwaysShow: true }] : items;
    });
  }
  try {
    return await new Promise((resolve) => {
      picker.onDidAccept(() => {
        const row = picker.selectedItems[0]?.choice;
        // Enter can arrive before the row for the last keystroke does.
        const choice = row && choices.includes(row) ? row : typedChoice();
        if (choice) resolve(choice);
      });
      picker.onDidHide(() => resolve(undefined));
      picker.show();
    });
  } finally {
    picker.dispose();
  }
}

export interface TextQuestion<T> {
  readonly title: string;
  readonly prompt: string;
  readonly value?: string;
  /** What it throws is shown under the box, as the user types. */
  readonly parse: (text: string) => T;
}

export async function askText<T>(question: TextQuestion<T>): Promise<{ value: T } | undefined> {
  const { title, prompt, value, parse } = question;
  const text = await vscode.window.showInputBox({
    title: inert(title),
    prompt: inert(prompt),
    value,
    ignoreFocusOut: true,
    validateInput(typed) {
      try {
        parse(typed.trim());
        return undefined;
      } catch (error) {
        return inert(toTexscopeError(error).message);
      }
    },
  });
  return text === undefined ? undefined : { value: parse(text.trim()) };
}

/** For an answer without which the command ends, silently. */
export function answered<T>(answer: T | undefined): T {
  if (answer === undefined) throw new TexscopeError('cancelled', 'The question was dismissed');
  return answer;
}
