import type { CallSite } from '../../rules/finding';
import { describePlace } from '../../rules/finding-text';

/** A call site as a page shows it, and as the page names it when it is clicked. */
export interface Place {
  readonly call: string;
  /** "main.cpp:12", or a module and an offset. */
  readonly where: string;
  readonly file?: string;
  readonly line?: number;
}

export const placeOf = (site: CallSite): Place => ({
  call: site.call,
  where: describePlace(site),
  file: site.file,
  line: site.line,
});
