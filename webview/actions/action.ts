import type { Model } from '../model';
import type { Lens } from '../stage/lens';
import type { Pointer } from '../stage/pointer';

export interface Viewer {
  readonly model: Model;
  readonly lens: Lens;
  readonly pointer: Pointer;
}

/** Something that the user can do. Its control and its key both come from here. */
export interface Action {
  readonly title: string;
  /** Values of KeyboardEvent.key, where a capital letter means Shift. The first is the one shown. */
  readonly keys: readonly string[];
  /** A codicon's name. */
  readonly icon?: string;
  readonly pressed?: boolean;
  readonly disabled?: boolean;
  run(): void;
}

/** Opens the inspector and puts the caret in one of its fields. */
export function focusField(model: Model, id: string): void {
  model.choose({ inspector: true, folded: [] });
  requestAnimationFrame(() => {
    const field = document.getElementById(id);
    field?.focus();
    if (field instanceof HTMLInputElement) field.select();
  });
}
