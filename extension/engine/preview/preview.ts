import { TexscopeError, toTexscopeError } from '../../core/errors';
import type { Subscription } from '../../core/events';
import type { Extent, Image } from '../../core/image';
import { describePeer } from '../../core/mutex-text';
import { interpret } from '../../core/preview/layout';
import type { PreviewState, ToPage, View } from '../../core/preview/protocol';
import { isCube } from '../../core/resource';
import type { Session, SessionChange } from '../../core/session';
import { Analysis, imageOf } from './analysis';
import { CapturedImage, type PreviewedRecord } from './captured-image';
import { Feed, type FeedSettings, type Previewable } from './feed';
import type { Link } from './link';
import type { Reference } from './reference';
import type { Snapshot } from './snapshot';
import { type Showing, Stream } from './stream';
import type { Subject } from './tile';

export interface PreviewOptions {
  readonly session: Session;
  readonly link: Link;
  readonly post: (message: ToPage) => void;
  readonly settings: () => FeedSettings;
}

export interface PreviewMetrics {
  readonly readbacks: number;
  /** Distinct frames of the texture that the page has drawn. */
  readonly framesDrawn: number;
  readonly bytesSent: number;
  readonly transport: Link['transport'];
  /** The size of the view in device pixels, while there is one. */
  readonly view?: Extent;
}

function subjectOf(snapshot: Snapshot, view: View, own = true): Subject {
  const { layout } = interpret(snapshot.shape, own ? view.reinterpretation : {});
  return { snapshot, layout, colorSpace: view.colorSpace ?? snapshot.shape.colorSpace };
}

/** One texture as one page sees it. It knows nothing of the editor. */
export class Preview {
  readonly feed: Feed;
  private readonly stream: Stream;
  private readonly analysis: Analysis;
  private readonly subscriptions: Subscription[];
  private reference?: Reference;
  private view?: View;
  private visible = true;
  private ended = false;
  private problem?: string;
  private postedState?: string;

  constructor(
    readonly texture: Previewable,
    private readonly options: PreviewOptions,
  ) {
    const source = {
      showing: () => this.showing(),
      onError: (error: unknown) => this.recover(error),
      onStall: (problem: string) => {
        this.problem = problem;
        this.postState();
      },
      onSent: () => {
        this.problem = undefined;
        this.postState();
        for (const feed of this.feeds) feed.next();
      },
    };
    this.feed = new Feed(texture, options.settings);
    this.feed.onDidChange(() => this.update());
    this.stream = new Stream(options.link, source);
    this.analysis = new Analysis(source, options.post);
    this.subscriptions = [options.session.onDidChange((change) => this.follow(change))];
    if (texture instanceof CapturedImage) {
      this.subscriptions.push(texture.onDidNotify(() => this.postState()));
    }
  }

  get metrics(): PreviewMetrics {
    const { framesDrawn, bytesSent } = this.stream;
    const { transport } = this.options.link;
    const view = this.view && {
      width: this.view.viewport.width,
      height: this.view.viewport.height,
    };
    return { readbacks: this.feed.readbacks, framesDrawn, bytesSent, transport, view };
  }

  /** The page is new, or gone: it has nothing, and has yet to say what it wants. */
  resetPage(): void {
    this.view = this.postedState = undefined;
    this.stream.forget();
    this.analysis.forget();
    this.drive();
  }

  setView(view: View): void {
    this.view = view;
    this.drive();
  }

  setVisible(visible: boolean): void {
    this.visible = visible;
    this.drive();
  }

  /** Pauses, seeks or refreshes the texture, and a live reference with it. */
  control(action: (feed: Feed) => void): void {
    if (!this.ended) this.feeds.forEach(action);
  }

  compareWith(reference: Reference | undefined): void {
    if (this.ended) {
      reference?.dispose();
      return;
    }
    this.reference?.dispose();
    this.reference = reference;
    reference?.feed?.pause(this.feed.paused);
    reference?.feed?.onDidChange(() => this.update());
    this.analysis.forget();
    this.options.post({ type: 'verdict' });
    this.drive();
  }

  /** The frame on show, at full size and as it is being read. */
  image(): Promise<Image> {
    const entry = this.feed.entry();
    if (entry && this.view) return imageOf(subjectOf(entry.snapshot, this.view));
    throw new TexscopeError('released', 'There is no frame on show', 'Preview a live texture.');
  }

  dispose(): void {
    if (this.ended) return;
    this.ended = true;
    for (const part of [...this.subscriptions, this.stream, this.analysis, this.feed])
      part.dispose();
    this.reference?.dispose();
    this.reference = undefined;
  }

  private get feeds(): Feed[] {
    return this.reference?.feed ? [this.feed, this.reference.feed] : [this.feed];
  }

  private drive(): void {
    const { view, visible } = this;
    this.control((feed) => feed.watch(visible && !!view, view ?? feed.subresource));
    this.update();
  }

  private update(): void {
    this.postState();
    this.stream.update();
    this.analysis.update(this.feed.paused);
  }

  private showing(): Showing | undefined {
    const { view, feed, reference } = this;
    const entry = feed.entry();
    if (!view || !entry || !this.visible) return undefined;
    const other = reference?.snapshot();
    return {
      view,
      entry,
      history: { back: feed.back, count: feed.count },
      subjects: [
        subjectOf(entry.snapshot, view),
        other && subjectOf(other, view, !!reference?.own),
      ],
    };
  }

  private follow({ kind, record }: SessionChange): void {
    if (kind === 'removed' && record.id === this.texture.id) this.dispose();
    if (kind === 'removed' && record.id === this.reference?.feed?.texture.id) {
      this.compareWith(undefined);
    }
    if (record.id === this.texture.id) this.postState();
  }

  private recover(thrown: unknown): void {
    const error = toTexscopeError(thrown);
    this.problem = error.message;
    this.postState();
    // Frames live in the importer process. After it has ended, begin again with what can be read.
    if (this.reference?.own) this.compareWith(undefined);
    this.control((feed) => feed.restart());
  }

  private postState(): void {
    const record: PreviewedRecord = this.texture.record;
    const { label, descriptor, origin, failure, exporter, notice } = record;
    const { width, height, format, mips, layers, colorSpace, socket } = descriptor;
    const created = origin === 'created';
    const unreadable = this.feeds.find((feed) => feed.problem)?.problem;
    const state: PreviewState = {
      texture: {
        label,
        width,
        height,
        format,
        mips,
        layers,
        depth: descriptor.depth,
        samples: descriptor.samples,
        bufferRows: descriptor.bufferSize ? descriptor.planes?.[0] : undefined,
        cube: isCube(descriptor),
        colorSpace,
        fillable: created,
        guarded: !!(descriptor.keyedMutex ?? descriptor.semaphore),
        socket: created ? undefined : socket,
      },
      problem: this.ended
        ? 'The texture has been released.'
        : (failure?.message ?? unreadable ?? this.problem),
      notice:
        exporter && !exporter.alive
          ? `The exporter, ${describePeer(exporter)}, has exited. This is what it left.`
          : notice,
      ended: this.ended || !!failure,
      paused: this.feed.paused,
      reference: this.reference?.label,
    };
    const text = JSON.stringify(state);
    if (text !== this.postedState) this.options.post({ type: 'state', state });
    this.postedState = text;
  }
}
