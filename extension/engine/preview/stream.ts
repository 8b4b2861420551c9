import { alongside, place } from '../../core/preview/geometry';
import { packetHead } from '../../core/preview/packet';
import type { FrameHeader, View } from '../../core/preview/protocol';
import type { Entry } from './feed';
import type { Link } from './link';
import { Repeater } from './repeater';
import { holding } from './snapshot';
import { watchForStall } from './stall';
import { type Subject, Tile } from './tile';

/** All that a frame on the page depends on. */
export interface Showing {
  readonly view: View;
  readonly entry: Entry;
  readonly history: FrameHeader['history'];
  /** The texture, then any reference. */
  readonly subjects: readonly [Subject, Subject?];
}

export interface StreamSource {
  /** Nothing while the page is hidden or no frame has been read. */
  showing(): Showing | undefined;
  onSent(): void;
  onStall(problem: string): void;
  onError(error: unknown): void;
}

/** Shared, because a page outlives a stream and drops a frame that a later one has overtaken. */
let lastSerial = 0;

/** Keeps the page up to date, with one frame on its way and the next one ready. */
export class Stream {
  private readonly tiles = [new Tile(), new Tile()] as const;
  private readonly sender = new Repeater(
    () => this.send(),
    (error) => {
      this.forget();
      this.source.onError(error);
    },
  );
  private arrival = Promise.resolve();
  /** Rises whenever the page loses what it had. */
  private epoch = 0;
  private lastDrawn?: Entry;
  private disposed = false;

  framesDrawn = 0;
  bytesSent = 0;

  constructor(
    private readonly link: Link,
    private readonly source: StreamSource,
  ) {}

  update(): void {
    this.sender.request();
  }

  /** The page holds no pixels, so the next frame must be whole. */
  forget(): void {
    this.epoch++;
    for (const tile of this.tiles) tile.forget();
  }

  dispose(): void {
    this.disposed = true;
    this.sender.stop();
    this.forget();
    this.freeTiles();
  }

  private freeTiles(): void {
    for (const tile of this.tiles) tile.dispose();
  }

  private async send(): Promise<void> {
    const showing = this.source.showing();
    if (!showing) return;
    const { epoch } = this;
    const panes = await holding(
      showing.subjects.map((subject) => subject?.snapshot),
      () => watchForStall(this.sample(showing), (problem) => this.source.onStall(problem)),
    );
    await this.arrival;
    if (epoch !== this.epoch) {
      this.forget();
      this.update();
      return;
    }
    const { entry, history, view } = showing;
    const { number, changed, synchronisation } = entry;
    const header: FrameHeader = {
      serial: ++lastSerial,
      number,
      changed,
      synchronisation,
      history,
      ageMs: performance.now() - entry.readAt,
      points: view.points,
      panes: panes.map(({ update }) => update),
    };
    const parts = [packetHead(header), ...panes.map(({ texels }) => texels)];
    this.bytesSent += parts.reduce((sum, part) => sum + part.length, 0);
    this.arrival = this.link.send(header.serial, parts).then((drawn) => this.arrived(entry, drawn));
    this.source.onSent();
  }

  private async sample({ view, subjects: [main, reference] }: Showing) {
    const placement = place(view.viewport, main.layout);
    const [mainTile, referenceTile] = this.tiles;
    try {
      const panes = [await mainTile.update(main, placement, view)];
      if (!reference) referenceTile.dispose();
      else
        panes.push(
          await referenceTile.update(reference, alongside(placement, reference.layout), view),
        );
      return panes;
    } finally {
      if (this.disposed) this.freeTiles();
    }
  }

  private arrived(entry: Entry, drawn: boolean): void {
    if (!drawn) {
      this.forget();
      this.update();
    } else if (entry !== this.lastDrawn) {
      this.lastDrawn = entry;
      this.framesDrawn++;
    }
  }
}
