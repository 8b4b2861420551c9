/** What the tooltip and the line under the timeline say of an item. */
import { barTitle, describeTime, laneTitle } from '../../extension/core/trace/view/chart';
import { describeFrame } from '../../extension/core/trace/view/hand-offs';
import type { Item } from './layout';
import { pointOf, type Scene } from './scene';

function duration({ bar }: Item): string | undefined {
  if (!bar) return undefined;
  const access = bar.type === 'read' || bar.type === 'write';
  if (bar.end !== undefined) {
    const time = describeTime(bar.end - bar.first.time);
    return access ? `in flight for ${time}` : `for ${time}`;
  }
  if (bar.lasting) return 'until the end of the trace';
  return access ? 'not seen to finish' : 'its end was not kept';
}

export function describeItem({ data }: Scene, item: Item): { title: string; facts: string } {
  const { step, bar, frame } = item;
  const { lane = 0, texture = 0, time = 0 } = pointOf(item) ?? {};
  const where = data.lanes[lane];
  const facts = [
    `at ${describeTime(time, 0.001)}`,
    duration(item),
    data.textures[texture]?.label,
    where && `${where.process} (pid ${where.pid})`,
    where?.queue === undefined ? step && `thread ${step.thread}` : laneTitle(where),
  ];
  return {
    title: frame ? describeFrame(data, frame) : bar ? barTitle(bar) : (step?.text ?? ''),
    facts: facts.filter(Boolean).join(' · '),
  };
}
