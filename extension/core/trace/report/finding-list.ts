import { bySeverity, type Finding } from '../../rules/finding';
import { TRACE_LIMITS } from '../limits';
import type { ReportFinding } from './report';

interface Tally {
  readonly finding: Finding;
  count: number;
  readonly textures: Set<string>;
}

/** Findings, with the repeats of each counted: a mistake made every frame is one mistake. */
export class FindingList {
  private readonly tallies = new Map<string, Tally>();

  add(finding: Finding, textures: Iterable<string> = [], count = 1): void {
    const [site] = finding.sites;
    const key = [finding.rule, finding.message, site?.pid, site?.stack[0]?.offset].join('\n');
    const tally = this.tallies.get(key) ?? { finding, count: 0, textures: new Set<string>() };
    if (tally.count === 0 && !this.makeRoom(finding)) return;
    this.tallies.set(key, tally);
    tally.count += count;
    for (const id of textures) {
      if (tally.textures.size < TRACE_LIMITS.findings) tally.textures.add(id);
    }
  }

  addAll(findings: readonly Finding[], textureId?: string): void {
    for (const finding of findings) this.add(finding, textureId ? [textureId] : []);
  }

  copy(): FindingList {
    const list = new FindingList();
    for (const { finding, textures, count } of this.tallies.values())
      list.add(finding, textures, count);
    return list;
  }

  get sorted(): ReportFinding[] {
    return [...this.tallies.values()]
      .map(({ finding, count, textures }) => ({ ...finding, count, textures: [...textures] }))
      .sort(bySeverity);
  }

  /** A full list still takes a graver finding, so that notes cannot hide an error. */
  private makeRoom(finding: Finding): boolean {
    if (this.tallies.size < TRACE_LIMITS.findings) return true;
    for (const [key, tally] of this.tallies) {
      if (bySeverity(finding, tally.finding) < 0) return this.tallies.delete(key);
    }
    return false;
  }
}
