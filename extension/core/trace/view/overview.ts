/** All that the panel and the HTML page say of a trace, beside its timeline. */
import { describePeer } from '../../mutex-text';
import type { Severity } from '../../rules/finding';
import { counted } from '../../text';
import type { SiftedReport } from '../report/ignore';
import type { ReportFinding, ReportTexture } from '../report/report';
import { caveats, summary } from '../report/report-text';
import { comparedFields, shapeOf } from '../report/texture-text';
import { textureLabels } from './labels';
import { type Place, placeOf } from './place';

export interface FindingCard {
  readonly rule: string;
  readonly severity: Severity;
  readonly message: string;
  readonly count: number;
  /** Symptom, fix and valid usage, as far as it has them. */
  readonly advice: readonly (readonly [label: string, text: string])[];
  readonly calls: readonly { readonly who: string; readonly place: Place }[];
  /** Indices of the overview's textures. */
  readonly textures: readonly number[];
  readonly ignoredBy?: string;
}

export interface TextureCard {
  readonly label: string;
  readonly shape?: string;
  readonly sides: readonly { role: string; who: string; place?: Place }[];
  /** Those that differ come first. */
  readonly fields: readonly { label: string; differs: boolean; values: readonly string[] }[];
  readonly notes: readonly string[];
  readonly frameNotes: readonly string[];
}

export interface Overview {
  readonly summary: string;
  readonly caveats: readonly string[];
  /** Those that count, in the report's order; then the ignored ones. */
  readonly findings: readonly FindingCard[];
  readonly textures: readonly TextureCard[];
}

const MOST_SIDES = 8;

const notKept = (count: number, noun: string, plural?: string) =>
  count > 0 ? [`${counted(count, noun, plural)} ${count === 1 ? 'was' : 'were'} not kept.`] : [];

function textureCard(texture: ReportTexture, label: string): TextureCard {
  const { mutex, semaphores, skippedEntries, skippedFrames = 0, frameNotes = [] } = texture;
  const sides = texture.sides.slice(0, MOST_SIDES);
  const unshown = texture.sides.length - sides.length;
  return {
    label,
    shape: shapeOf(texture),
    sides: sides.map(({ role, pid, process, site }) => ({
      role: role === 'exporter' ? 'Exporter' : 'Importer',
      who: describePeer({ pid, name: process }),
      place: site && placeOf(site),
    })),
    fields: comparedFields({ ...texture, sides })
      .map(({ label, differs, values }) => ({
        label,
        differs,
        values: values.map((it) => it ?? ''),
      }))
      .sort((a, b) => Number(b.differs) - Number(a.differs)),
    notes: [
      ...(unshown > 0 ? [`It has ${counted(unshown, 'more side')}.`] : []),
      ...(mutex ? [`Keyed mutex: ${mutex}`] : []),
      ...semaphores.map((text) => `Semaphore: ${text}`),
      ...notKept(skippedEntries, 'timeline entry', 'timeline entries'),
    ],
    frameNotes: [...frameNotes, ...notKept(skippedFrames, 'frame')],
  };
}

export function overviewOf(report: SiftedReport): Overview {
  const indexById = new Map(report.textures.map(({ id }, index) => [id, index]));
  const card = (finding: ReportFinding, ignoredBy?: string): FindingCard => {
    const { rule, severity, message, count, symptom, fix, vuid = '', sites, textures } = finding;
    return {
      rule,
      severity,
      message,
      count,
      ignoredBy,
      advice: Object.entries({ Symptom: symptom, Fix: fix, 'Valid usage': vuid }).filter(
        ([, text]) => text,
      ),
      calls: sites.slice(0, MOST_SIDES).map((site) => ({
        who: describePeer({ pid: site.pid, name: site.process }),
        place: placeOf(site),
      })),
      textures: textures.flatMap((id) => indexById.get(id) ?? []),
    };
  };
  const labels = textureLabels(report.textures);
  return {
    summary: summary(report),
    caveats: caveats(report),
    findings: [
      ...report.findings.map((finding) => card(finding)),
      ...report.ignored.map((finding) => card(finding, finding.ignoredBy)),
    ],
    textures: report.textures.map((texture, index) => textureCard(texture, labels[index] ?? '')),
  };
}
