/** What a feature's contributions.ts declares. The build merges them all into package.json. */

export interface MenuPlace {
  /** "view/title", "view/item/context", "editor/title" and so on. */
  readonly menu: string;
  readonly when?: string;
  readonly group?: string;
}

export interface CommandContribution {
  /** Without the "Texscope: " that the palette puts first. */
  readonly title: string;
  readonly shortTitle?: string;
  readonly icon?: string;
  readonly enablement?: string;
  /** When the palette lists it; always, by default. */
  readonly palette?: string | false;
  readonly menus?: readonly MenuPlace[];
}

export interface SettingContribution {
  readonly type: 'boolean' | 'number' | 'integer' | 'string' | 'array';
  readonly default: unknown;
  readonly markdownDescription: string;
  readonly enum?: readonly (string | number)[];
  readonly enumDescriptions?: readonly string[];
  readonly minimum?: number;
  readonly maximum?: number;
  readonly items?: { readonly type: 'string'; readonly enum?: readonly string[] };
  /** 'machine' keeps a workspace from setting it. */
  readonly scope?: 'machine' | 'window';
}

export interface Contributions {
  readonly commands?: Readonly<Record<`texscope.${string}`, CommandContribution>>;
  readonly settings?: Readonly<Record<`texscope.${string}`, SettingContribution>>;
  /** Any other part of `contributes`, as package.json spells it. */
  readonly other?: Readonly<Record<string, unknown>>;
}

/** Each contributions.ts adds its own member, from which the ids below get their types. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface Features {}

type Declared<Part extends string, Feature = Features[keyof Features]> =
  Feature extends Record<Part, infer Members> ? Members : never;
type KeysOf<Union> = Union extends unknown ? keyof Union : never;

export type CommandId = KeysOf<Declared<'commands'>>;
export type SettingId = KeysOf<Declared<'settings'>>;

interface ValueTypes {
  boolean: boolean;
  number: number;
  integer: number;
  string: string;
  array: readonly string[];
}

type ValueOf<Setting> = Setting extends { enum: readonly (infer Choice)[] }
  ? Choice
  : Setting extends { type: infer Type extends keyof ValueTypes }
    ? ValueTypes[Type]
    : never;

export type SettingValue<Id extends SettingId> = ValueOf<
  Extract<Declared<'settings'>, Record<Id, unknown>>[Id]
>;

export const VIEWS = { handles: 'texscope.handles', devices: 'texscope.devices' } as const;

/** The `when` clause of a menu item on the live handles that have all `traits`, such as "texture". */
export const onHandleNode = (...traits: string[]): string =>
  [`view == ${VIEWS.handles}`, ...traits.map((trait) => `viewItem =~ /\\b${trait}\\b/`)].join(
    ' && ',
  );

export const onHandleRow = (trait: string, group: string): MenuPlace => ({
  menu: 'view/item/context',
  when: onHandleNode(trait),
  group,
});

export const inViewTitle = (view: string, group: string): MenuPlace => ({
  menu: 'view/title',
  when: `view == ${view}`,
  group,
});
