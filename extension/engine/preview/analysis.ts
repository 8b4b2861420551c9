import type { Image } from '../../core/image';
import { judge } from '../../core/pixels/verdict';
import type { ToPage } from '../../core/preview/protocol';
import { Repeater } from './repeater';
import { holding, type Snapshot } from './snapshot';
import type { Showing, StreamSource } from './stream';
import type { Subject } from './tile';

const MIN_REST_MS = 400;

export const imageOf = async ({ snapshot, layout, colorSpace }: Subject): Promise<Image> => ({
  ...(await holding([snapshot], () => snapshot.download(layout))),
  colorSpace,
});

/** A result over whole frames, redone when its inputs change and within a share of the time. */
class Study {
  private readonly repeater: Repeater;
  private done?: { snapshots: (Snapshot | undefined)[]; choices: string };
  private wanted?: string;

  constructor(
    private readonly source: Pick<StreamSource, 'showing' | 'onError'>,
    share: number,
    private readonly inputs: (showing: Showing) => {
      subjects: Showing['subjects'];
      more?: unknown;
    },
    private readonly work: (showing: Showing) => Promise<void>,
  ) {
    const rest = (took: number) => Math.max(MIN_REST_MS, took / share);
    this.repeater = new Repeater(() => this.run(), source.onError, rest);
  }

  /** A choice of the user's is answered at once; a new frame waits its turn. */
  update(now = false): void {
    const showing = this.source.showing();
    if (!showing) return;
    const { choices } = this.describe(showing);
    if (now || choices !== this.wanted) this.repeater.hurry();
    else this.repeater.request();
    this.wanted = choices;
  }

  forget(): void {
    this.done = this.wanted = undefined;
  }

  dispose(): void {
    this.repeater.stop();
  }

  private describe(showing: Showing) {
    const { subjects, more } = this.inputs(showing);
    const readings = subjects.map((subject) => [subject?.layout, subject?.colorSpace]);
    return {
      snapshots: subjects.map((subject) => subject?.snapshot),
      choices: JSON.stringify([readings, more]),
    };
  }

  private async run(): Promise<void> {
    const showing = this.source.showing();
    if (!showing) return;
    const { snapshots, choices } = this.describe(showing);
    const { done } = this;
    if (done?.choices === choices && snapshots.every((each, i) => each === done.snapshots[i]))
      return;
    this.done = { snapshots, choices };
    await holding(snapshots, () => this.work(showing));
  }
}

/** The statistics and the verdict, which look at every texel and so trail a live picture. */
export class Analysis {
  private readonly studies: readonly Study[];
  private epoch = 0;

  constructor(source: Pick<StreamSource, 'showing' | 'onError'>, post: (message: ToPage) => void) {
    const statistics = new Study(
      source,
      1 / 20,
      ({ subjects, view }) => ({ subjects: [subjects[0]], more: view.domain }),
      async ({ subjects: [{ snapshot, layout }], view }) => {
        post({ type: 'statistics', statistics: await snapshot.measure(layout, view.domain) });
      },
    );
    const verdict = new Study(
      source,
      1 / 2,
      ({ subjects }) => ({ subjects }),
      async ({ subjects: [main, reference] }) => {
        const { epoch } = this;
        const verdict = reference && (await judge(await imageOf(main), await imageOf(reference)));
        if (verdict && epoch === this.epoch) post({ type: 'verdict', verdict });
      },
    );
    this.studies = [statistics, verdict];
  }

  update(now: boolean): void {
    for (const study of this.studies) study.update(now);
  }

  /** The page has no results, or they speak of another reference. */
  forget(): void {
    this.epoch++;
    for (const study of this.studies) study.forget();
  }

  dispose(): void {
    for (const study of this.studies) study.dispose();
  }
}
