/** Names as any API, binding or letter case spells them. */
import { listed } from '../text';
import { nearest, notA } from './problems';

/** "vk::Format::eR8G8B8A8Unorm" and "R8G8B8A8_UNORM" differ only by a prefix after this. */
export const squashed = (text: string): string =>
  (text.split(/\.|::/).at(-1) ?? '').toUpperCase().replace(/[^A-Z0-9]/g, '');

/** A set of values, each under any number of names. */
export class Vocabulary<Value extends string> {
  private readonly byName = new Map<string, Value>();

  /**
   * `prefixes` are those of the C name. A binding may keep any tail of one: VK_IMAGE_LAYOUT_GENERAL,
   * ImageLayoutGeneral and eGeneral are all GENERAL.
   */
  constructor(
    private readonly what: string,
    readonly values: readonly Value[],
    private readonly prefixes: readonly string[],
    aliases: (value: Value) => readonly string[] = () => [],
  ) {
    for (const value of values) {
      for (const name of [value, ...aliases(value)].map(squashed)) {
        if (!this.byName.has(name)) this.byName.set(name, value);
      }
    }
  }

  /** Every name, squashed. */
  get names(): string[] {
    return [...this.byName.keys()];
  }

  find(text: string): Value | undefined {
    const name = squashed(text.slice(0, 200));
    const tails = this.prefixes.flatMap((prefix) =>
      prefix.split('_').map((_, i, words) => words.slice(i).join('')),
    );
    for (const prefix of ['', ...tails, 'E']) {
      if (!name.startsWith(prefix)) continue;
      const rest = name.slice(prefix.length);
      const value =
        this.byName.get(rest) ?? this.byName.get(rest.replace(/(BIT)?(KHR|EXT|NV|OES)?$/, ''));
      if (value) return value;
    }
    return undefined;
  }

  parse(value: unknown): Value {
    const found = typeof value === 'string' ? this.find(value) : undefined;
    if (found) return found;
    const guess = typeof value === 'string' ? nearest(value, this.values) : undefined;
    throw notA(value, this.what, guess ? `Did you mean ${guess}?` : `Use ${listed(this.values)}.`);
  }
}
