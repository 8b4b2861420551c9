import type { SiftedReport } from '../../core/trace/report/ignore';
import type { ReportTexture } from '../../core/trace/report/report';
import type { Locate, SiteNode } from '../findings/finding-nodes';

/** A trace, live or saved, as it stands. */
export interface ShownTrace {
  readonly id: string;
  readonly title: string;
  readonly report: SiftedReport;
  readonly state: 'listening' | 'stopped' | 'saved';
  /** The URI of a saved report. */
  readonly file?: string;
  /** A saved report has its source lines already. */
  readonly locate?: Locate;
}

export interface TraceNode extends SiteNode {
  readonly trace?: ShownTrace;
  readonly traced?: ReportTexture;
  /** The textures of a group. */
  readonly members?: readonly ReportTexture[];
}
