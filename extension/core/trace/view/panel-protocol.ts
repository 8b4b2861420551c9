/** Everything that passes between the extension host and the trace panel's page. */
import * as z from 'zod/mini';
import type { Overview } from './overview';
import type { TimelineData } from './timeline-data';

export const MOST_PICTURES_AT_ONCE = 64;

export const fromPanel = z.discriminatedUnion('type', [
  /** The page has loaded, and holds nothing. */
  z.object({ type: z.literal('ready') }),
  /** It has drawn the last trace, so another may be sent. */
  z.object({ type: z.literal('shown') }),
  z.object({ type: z.literal('source'), file: z.string(), line: z.optional(z.uint32()) }),
  z.object({ type: z.literal('preview'), key: z.string() }),
  z.object({
    type: z.literal('pictures'),
    keys: z.array(z.string()).check(z.maxLength(MOST_PICTURES_AT_ONCE)),
  }),
  z.object({ type: z.literal('export') }),
]);

export type FromPanel = z.infer<typeof fromPanel>;

/** What the page has VS Code keep, so that a report's panel outlasts a reload of the window. */
export const savedPanel = z.object({ file: z.optional(z.string()) });

export interface PanelTrace {
  readonly overview: Overview;
  readonly timeline: TimelineData;
}

/** Indices of the overview's findings and textures. */
export interface Focus {
  readonly finding?: number;
  readonly textures?: readonly number[];
}

export type ToPanel =
  | {
      readonly type: 'trace';
      readonly trace: PanelTrace;
      readonly focus?: Focus;
      readonly saved?: z.infer<typeof savedPanel>;
    }
  | { readonly type: 'picture'; readonly key: string; readonly url: string };
