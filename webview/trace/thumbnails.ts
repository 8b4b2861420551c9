import { MOST_PICTURES_AT_ONCE } from '../../extension/core/trace/view/panel-protocol';

/** The frames' pictures, each asked of the host when it is first wanted. */
export class Thumbnails {
  /** Undefined while it is on its way, or if there is none. */
  private readonly images = new Map<string, HTMLImageElement | undefined>();
  private readonly wanted: string[] = [];

  constructor(
    private readonly ask: (keys: string[]) => void,
    private readonly onLoad: () => void,
  ) {}

  get(key: string): HTMLImageElement | undefined {
    if (!this.images.has(key)) {
      this.images.set(key, undefined);
      if (this.wanted.push(key) === 1) queueMicrotask(() => this.flush());
    }
    return this.images.get(key);
  }

  receive(key: string, url: string): void {
    const image = new Image();
    image.addEventListener('load', () => {
      if (this.images.has(key)) this.images.set(key, image);
      this.onLoad();
    });
    image.src = url;
  }

  /** Forgets the frames that the trace has dropped. */
  keepOnly(keys: ReadonlySet<string>): void {
    for (const key of this.images.keys()) if (!keys.has(key)) this.images.delete(key);
  }

  private flush(): void {
    while (this.wanted.length > 0) this.ask(this.wanted.splice(0, MOST_PICTURES_AT_ONCE));
  }
}
