/** The trace panel's page in the editor. */
import { html, render } from 'lit/html.js';
import type { Focus, FromPanel, PanelTrace } from '../../extension/core/trace/view/panel-protocol';
import type { Place } from '../../extension/core/trace/view/place';
import type { FrameFacts } from '../../extension/core/trace/view/timeline-data';
import { icon } from '../views/controls';
import { pointOf, scopesOf } from './scene';
import { sections } from './sections';
import { Thumbnails } from './thumbnails';
import { Timeline } from './timeline';

export class Panel {
  readonly timeline: Timeline;
  readonly thumbnails: Thumbnails;
  private readonly details = Object.assign(document.createElement('div'), { className: 'details' });
  /** The texture whose frames and sides are shown; none while they need drawing again. */
  private detailed?: number;

  constructor(
    private trace: PanelTrace,
    private readonly post: (message: FromPanel) => void,
  ) {
    this.thumbnails = new Thumbnails(
      (keys) => post({ type: 'pictures', keys }),
      () => this.invalidate(),
    );
    const element = document.createElement('div');
    document.body.append(element, this.details);
    const title = 'Export as a report, a web page, SARIF or Trace Event JSON';
    this.timeline = new Timeline(element, trace.timeline, {
      pictures: (key) => this.thumbnails.get(key),
      wheelZooms: true,
      openSource: this.openSource,
      openFrame: this.openFrame,
      tools: html`<button
        title=${title}
        aria-label="Export"
        @click=${() => post({ type: 'export' })}
      >
        ${icon('export')}
      </button>`,
      onDrawn: () => this.drawDetails(),
    });
    this.timeline.draw();
    if (document.hasFocus()) this.timeline.focus();
  }

  update(trace: PanelTrace): void {
    this.trace = trace;
    this.timeline.scene.update(trace.timeline);
    this.thumbnails.keepOnly(new Set(trace.timeline.frames.map(({ key }) => key)));
    this.invalidate();
  }

  focusOn({ finding, textures }: Focus): void {
    const { scene } = this.timeline;
    const scope = scopesOf(scene.data).find((it) => it.textures?.join() === textures?.join());
    if (scope && textures) scene.setScope(scope);
    if (finding !== undefined) scene.showFinding(finding);
    this.invalidate();
  }

  private readonly openSource = ({ file = '', line }: Place) =>
    this.post({ type: 'source', file, line });

  private readonly openFrame = ({ key }: FrameFacts) => this.post({ type: 'preview', key });

  private invalidate(): void {
    this.detailed = undefined;
    this.timeline.invalidate();
  }

  /** The selection's texture; or among those on show, the one with the gravest finding. */
  private get texture(): number {
    const { selected, scope } = this.timeline.scene;
    const faulty = this.trace.overview.findings.flatMap(({ textures }) => textures);
    return (
      (selected && pointOf(selected)?.texture) ??
      faulty.find((texture) => scope.textures?.includes(texture) ?? true) ??
      scope.textures?.[0] ??
      0
    );
  }

  private drawDetails(): void {
    const { texture } = this;
    if (texture === this.detailed) return;
    this.detailed = texture;
    const content = sections(this.trace, texture, {
      openSource: this.openSource,
      openFrame: this.openFrame,
      pictureUrl: (key) => this.thumbnails.get(key)?.src,
      showFinding: (finding) => {
        this.focusOn({ finding });
        this.timeline.focus();
      },
    });
    render(content, this.details);
  }
}
