/** What a finding calls a side: "the importer (player)". One program may be on both sides. */
import { API_LABELS } from '../../device';
import type { Side } from '../../rules/side';
import type { Program } from '../events/entry';
import type { Payload } from './objects';

export interface Party {
  readonly process: Program;
  readonly side: Pick<Side, 'api' | 'imports'>;
}

/** Its program's name, with whatever tells it from the others of that name. */
export function distinctName({ process, side }: Party, all: readonly Party[]): string {
  const { name, pid } = process;
  const twins = all.filter((other) => other.process.name === name);
  if (twins.some((other) => other.process.pid !== pid)) return `${name}, pid ${pid}`;
  if (side.api && twins.some((other) => other.side.api !== side.api))
    return `${name}, ${API_LABELS[side.api]}`;
  const exports = twins.some((other) => !other.side.imports);
  return side.imports && exports ? 'the same process' : name;
}

/** Call it when a side has joined. The earliest sides are the ones that a finding compares it with. */
export function tellSidesApart({ holdings, surfaces }: Payload): void {
  const compared =
    holdings.length > 8 ? [...holdings.slice(0, 7), ...holdings.slice(-1)] : holdings;
  for (const holding of compared) {
    const { side } = holding;
    const who = `${side.who.slice(0, side.who.indexOf('('))}(${distinctName(holding, compared)})`;
    if (who === side.who) continue;
    holding.side = { ...side, who };
    for (const { resource, holding: its } of surfaces.flatMap(({ bindings }) => bindings)) {
      if (its === holding) resource.side = { ...resource.side, who };
    }
  }
}
