/** Imports that pile up, and imports that a program goes on reading after they have been replaced. */
import { checkImportLeak, staleImport } from '../../rules/common/lifetime-rules';
import { type CallSite, type Finding, found } from '../../rules/finding';
import { type Entry, siteOf } from '../events/entry';
import type { Binding, Holding, Surface, TracedProcess } from './objects';

const MOST_UNOPENED = 64;
const MOST_STALE = 64;
/** While a program runs, this many reads may only mean that news of a resize is on its way. */
const READS_IN_TRANSIT = 3;

export function noteWrite({ holding, surface }: Binding): void {
  const { unopened } = holding.process;
  const { exports, imports } = surface.payload;
  if (holding.side.imports || imports > 0 || exports === 0 || unopened.has(surface)) return;
  unopened.add(surface);
  const [oldest] = unopened;
  if (oldest && unopened.size > MOST_UNOPENED) unopened.delete(oldest);
}

export function noteRead(binding: Binding, entry: Entry): void {
  const { exporter } = binding.holding.payload;
  if (!exporter?.freed || exporter === binding.holding) return;
  const missed = [...exporter.process.unopened].filter(
    ({ payload }) => payload.exporter?.live && payload.exporter.since > exporter.since,
  );
  const { staleReads } = binding.holding.process;
  const count = (staleReads.get(binding)?.count ?? 0) + 1;
  if (missed.length > 0 && (count > 1 || staleReads.size < MOST_STALE)) {
    const earlier = staleReads.get(binding)?.missed.filter((it) => !missed.includes(it)) ?? [];
    staleReads.set(binding, {
      entry,
      count,
      missed: [...earlier, ...missed].slice(-MOST_UNOPENED),
    });
  }
}

const nameOf = ({ id, bindings }: Surface) => bindings[0]?.resource.name ?? `Texture ${id}`;

export function staleFindings(process: TracedProcess): [Finding, textureId: string][] {
  if (process.lostFacts) return [];
  return [...process.staleReads].flatMap(([{ resource, holding, surface }, read]) => {
    const missed = read.missed.filter(({ payload }) => payload.imports === 0);
    const { exporter } = holding.payload;
    const caughtUp = (process.lastImportAt ?? 0) > read.entry.time;
    const early = process.running && read.count <= READS_IN_TRANSIT;
    if (!exporter || missed.length === 0 || caughtUp || early) return [];
    const finding = staleImport(
      { side: resource.side, site: siteOf(read.entry), name: nameOf(surface) },
      { side: exporter.side, site: exporter.freed?.site },
      holding.side.sites?.memory,
      missed.map(nameOf),
    );
    return [[finding, surface.id] satisfies [Finding, string]];
  });
}

/** `holdings` are some of one process's live ones. `final` says that it will never free them. */
export function leakFindings(holdings: Iterable<Holding>, final: boolean): Finding[] {
  const bySite = new Map<CallSite | undefined, Holding[]>();
  for (const holding of holdings) {
    const { imports, sites } = holding.side;
    if (!imports || holding.process.lostFacts) continue;
    const group = bySite.get(sites?.memory) ?? [];
    bySite.set(sites?.memory, group);
    group.push(holding);
  }
  return found(
    [...bySite].map(([site, group]) => {
      const newest = group.at(-1)?.since ?? 0;
      const imports = group.map(({ payload, firstBinding, side }) => {
        const freed = payload.exporter?.freed;
        return {
          texture: firstBinding?.surface ?? payload,
          bytes: side.allocationSize ?? firstBinding?.resource.side.requiredSize,
          orphaned: !!freed,
          replaced: !!freed && freed.time < newest,
        };
      });
      return checkImportLeak({ who: group[0]?.side.who ?? '', site, imports, final });
    }),
  );
}
