import type { Action } from './action';

export type ActionGroups = Readonly<Record<string, Readonly<Record<string, Action>>>>;

/** Keys that a focused control needs for itself. */
function belongsToControl({ target, key }: KeyboardEvent): boolean {
  if (target instanceof HTMLInputElement && target.type === 'range')
    return /^(Arrow|Page)/.test(key);
  if (target instanceof HTMLInputElement || target instanceof HTMLSelectElement) return true;
  return target instanceof HTMLButtonElement && (key === ' ' || key === 'Enter');
}

/** Keys with Ctrl, Alt or Cmd are left to the editor, except where AltGr types a character. */
export function runKey(groups: ActionGroups, event: KeyboardEvent): void {
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  if ((modified && !event.getModifierState('AltGraph')) || belongsToControl(event)) return;
  // Shift decides, so Caps Lock changes nothing.
  const cased = event.shiftKey ? event.key.toUpperCase() : event.key.toLowerCase();
  const key = event.key.length === 1 ? cased : event.key;
  const action = Object.values(groups)
    .flatMap((group) => Object.values(group))
    .find(({ keys }) => keys.includes(key));
  if (!action) return;
  event.preventDefault();
  if (!action.disabled) action.run();
}
