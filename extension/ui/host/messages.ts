/** Notifications and progress, in which any text is safe to show. */
import * as vscode from 'vscode';
import { inert } from './inert-text';

/** Buttons, by their titles. */
export type Actions = Readonly<Record<string, () => unknown>>;

const SHOW = {
  info: 'showInformationMessage',
  warning: 'showWarningMessage',
  error: 'showErrorMessage',
} as const;

export function notify(level: keyof typeof SHOW, message: string, actions: Actions = {}): void {
  void vscode.window[SHOW[level]](inert(message), ...Object.keys(actions)).then(
    (chosen) => chosen && actions[chosen]?.(),
  );
}

/** For a success that needs no answer. */
export function confirmBriefly(message: string): void {
  vscode.window.setStatusBarMessage(`$(check) ${inert(message)}`, 4000);
}

const QUICK_MS = 400;

/** Shows progress if `work` is not done at once. */
export async function withProgress<T>(title: string, work: () => Promise<T>): Promise<T> {
  const result = work();
  const timer = setTimeout(() => {
    const options = { location: vscode.ProgressLocation.Notification, title: inert(title) };
    void vscode.window.withProgress(options, () => Promise.allSettled([result]));
  }, QUICK_MS);
  try {
    return await result;
  } finally {
    clearTimeout(timer);
  }
}
