const NAMES = [
  'background',
  'header',
  'text',
  'dim',
  'line',
  'selection',
  'read',
  'write',
  'ownership',
  'mutex',
  'waiting',
  'error',
  'warning',
  'info',
] as const;

export type Palette = Readonly<Record<(typeof NAMES)[number], string>> & {
  readonly font: string;
  /** How strongly a bar is filled with its colour. High-contrast themes have outlines alone. */
  readonly tint: number;
};

/** A canvas cannot use CSS variables, so it is told what timeline.css makes of the theme. */
export function readPalette(element: Element): Palette {
  const style = getComputedStyle(element);
  const value = (name: string) => style.getPropertyValue(`--chart-${name}`).trim();
  const colors = Object.fromEntries(NAMES.map((name) => [name, value(name)]));
  return {
    ...(colors as Record<(typeof NAMES)[number], string>),
    font: `11px ${style.fontFamily}`,
    tint: Number(value('tint')),
  };
}

export function onThemeChange(listener: () => void): void {
  // VS Code sets its colours on the root's style, and the kind of theme as the body's class.
  const observer = new MutationObserver(listener);
  observer.observe(document.documentElement, { attributeFilter: ['style'] });
  observer.observe(document.body, { attributeFilter: ['class'] });
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', listener);
}
