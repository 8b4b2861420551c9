import { Emitter } from '../extension/core/events';
import { mipShape } from '../extension/core/image';
import type { ColoredShape } from '../extension/core/pixels/texels';
import type { Verdict } from '../extension/core/pixels/verdict';
import { plainWhite } from '../extension/core/preview/display';
import type { Point } from '../extension/core/preview/geometry';
import { interpret } from '../extension/core/preview/layout';
import { layersAt } from '../extension/core/resource';
import type { FrameHeader, PreviewState, Request } from '../extension/core/preview/protocol';
import type { Statistics } from '../extension/core/preview/statistics';
import { type Choices, type Comparison, DEFAULT_CHOICES, plainRange } from './choices';
import type { Connection, News } from './connection';

interface Saved {
  readonly choices?: Partial<Choices>;
  /** The host reads this after a reload. */
  readonly socket?: string;
}

const RATE_WINDOW_MS = 1500;
const WIDE = matchMedia('(min-width: 720px)');

/** What the page knows and what the user has chosen. Views only render it. */
export class Model {
  private readonly changes = new Emitter<void>();
  readonly onDidChange = this.changes.event;
  choices: Choices;
  state: PreviewState = { ended: false, paused: false };
  frame?: FrameHeader;
  statistics?: Statistics;
  verdict?: Verdict;
  hover?: Point;
  /** Why the last request failed. */
  refusal?: string;
  showsKeys = false;
  private frameAt = 0;
  private arrivals: number[] = [];

  constructor(private readonly connection: Connection) {
    const saved = connection.editor.getState() as Saved | undefined;
    this.choices = { ...DEFAULT_CHOICES, ...saved?.choices };
    WIDE.addEventListener('change', () => this.changes.fire());
  }

  /** The picture on show, as it is being read. */
  get shape(): ColoredShape | undefined {
    return this.frame?.panes[0]?.shape;
  }

  get mip(): number {
    return Math.min(this.choices.mip, (this.state.texture?.mips ?? 1) - 1);
  }

  /** How many layers or slices the shown mip level has. */
  get layers(): number {
    return layersAt(this.state.texture ?? {}, this.mip);
  }

  get layer(): number {
    return Math.min(this.choices.layer, this.layers - 1);
  }

  get reinterpretationProblem(): string | undefined {
    const { texture } = this.state;
    return texture && interpret(mipShape(texture, this.mip), this.choices.reinterpretation).problem;
  }

  get canSubtract(): boolean {
    const [own, other] = this.frame?.panes.map(({ shape }) => shape) ?? [];
    return own?.width === other?.width && own?.height === other?.height;
  }

  /** Nothing unless the frame has a reference. */
  get comparison(): Comparison | undefined {
    if (this.frame?.panes.length !== 2) return undefined;
    const { comparison } = this.choices;
    return comparison === 'difference' && !this.canSubtract ? 'beside' : comparison;
  }

  get inspecting(): boolean {
    return this.choices.inspector ?? WIDE.matches;
  }

  get ageMs(): number {
    return (this.frame?.ageMs ?? 0) + performance.now() - this.frameAt;
  }

  /** Distinct frames in a second. */
  get frameRate(): number {
    const now = performance.now();
    const recent = this.arrivals.filter((time) => now - time < RATE_WINDOW_MS);
    return (1000 * recent.length) / RATE_WINDOW_MS;
  }

  choose(changes: Partial<Choices>): void {
    const choices = { ...this.choices, ...changes };
    // A range for fractions makes no sense for integers, nor the other way round.
    const white = this.plainWhiteFor(choices);
    this.choices = white === choices.plainWhite ? choices : { ...choices, ...plainRange(white) };
    this.save();
    this.changes.fire();
  }

  set(changes: Partial<Pick<Model, 'hover' | 'refusal' | 'showsKeys'>>): void {
    Object.assign(this, changes);
    this.changes.fire();
  }

  request(request: Request): void {
    void this.connection.request(request).then((refusal) => this.set({ refusal }));
  }

  learn(news: News): void {
    if (news.type === 'statistics') this.statistics = news.statistics;
    else if (news.type === 'verdict') this.verdict = news.verdict;
    else {
      const [before, now] = [this.state.texture, news.state.texture];
      // These make sense only for the texture that they were chosen for.
      if (before && before.label !== now?.label)
        this.choose({ reinterpretation: {}, pins: [], plane: undefined });
      this.state = news.state;
      if (!news.state.reference) this.verdict = undefined;
      this.save();
    }
    this.changes.fire();
  }

  /** Only a new format fires an event, because the controls need not follow every frame. */
  showFrame(frame: FrameHeader): void {
    this.frameAt = performance.now();
    if (frame.changed && frame.number !== this.frame?.number) {
      this.arrivals.push(this.frameAt);
      while (this.frameAt - (this.arrivals[0] ?? 0) > RATE_WINDOW_MS) this.arrivals.shift();
    }
    const { format } = this.shape ?? {};
    this.frame = frame;
    if (this.shape?.format !== format) this.choose({});
  }

  private plainWhiteFor(choices: Choices): number {
    return this.shape ? plainWhite(this.shape.format, choices.plane) : choices.plainWhite;
  }

  private save(): void {
    const saved: Saved = { choices: this.choices, socket: this.state.texture?.socket };
    this.connection.editor.setState(saved);
  }
}
