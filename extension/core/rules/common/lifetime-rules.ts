/** Rules on imports that fail, pile up or go stale, and on textures that nobody fills. */
import { counted, grouped, listed, quoted, roundedBytes } from '../../text';
import { type CallSite, finding, type Finding, type Verdict } from '../finding';
import { type Act, capitalised, handleTypeOf, nounOf, type Side } from '../side';

const CAUSES = {
  fd: 'the fd is not the exported one, or an earlier import has consumed it',
  nt: 'the handle was not duplicated into this process, or has been closed',
  kmt: 'the exporter has released the texture, which a KMT handle does not keep alive',
  pointer: 'the driver cannot pin this kind of mapping',
  metal: 'the object belongs to another process',
};

export function importFailed(side: Side, site: CallSite | undefined, what?: string): Finding {
  const type = handleTypeOf(side);
  const causes = [
    type ? CAUSES[type.kind] : 'the handle is not the exported one, or has been closed or consumed',
    type?.kind !== 'pointer' && 'the exporter runs on another device or driver',
    side.failure?.includes('OUT_OF')
      ? 'the size is wrong, or earlier imports were never freed'
      : "the handle type or the description differs from the exporter's",
  ].filter((cause) => cause !== false);
  return finding(
    'import-failed',
    `${capitalised(side.who)} fails to import ${what ?? `${type?.name ?? 'shared'} memory`}, with ${side.failure ?? 'an error'}.`,
    {
      field: 'failure',
      actual: side.failure,
      fix: `Check the likely causes: ${causes.join('; ')}.`,
      sites: [site],
    },
  );
}

/** The imports from one call site that a program still holds. */
export interface LiveImports {
  readonly who: string;
  readonly site?: CallSite;
  readonly imports: readonly {
    /** The same for imports of the same texture. */
    readonly texture: object;
    readonly bytes?: number;
    /** Its exporter has freed it, and `replaced` if this site has imported a newer one since. */
    readonly orphaned: boolean;
    readonly replaced: boolean;
  }[];
  /** The program has ended, or destroyed its device. */
  readonly final: boolean;
}

/** Fewer may be one for each frame in flight, a pool in mid-resize, or a pool at exit. */
const LEAK_COUNTS = { repeated: 8, replaced: 16, orphaned: 32 };

export function checkImportLeak({ who, site, imports, final }: LiveImports): Verdict {
  if (imports.length < LEAK_COUNTS.repeated) return undefined;
  const counts = new Map<object, number>();
  for (const { texture } of imports) counts.set(texture, (counts.get(texture) ?? 0) + 1);
  const repeats = imports.filter(
    ({ texture }) => (counts.get(texture) ?? 0) >= LEAK_COUNTS.repeated,
  );
  const orphans = imports.filter(({ orphaned }) => orphaned);
  const outlive =
    orphans.filter(({ replaced }) => replaced).length >= LEAK_COUNTS.replaced ||
    (final && orphans.length >= LEAK_COUNTS.orphaned);
  if (repeats.length === 0 && !outlive) return undefined;

  const leaked = repeats.length > 0 ? repeats : orphans;
  const bytes = leaked.reduce((sum, { bytes: size = 0 }) => sum + size, 0);
  const amount = `${grouped(leaked.length)} imports from ${site?.call ?? 'one call'}${bytes ? ` (${roundedBytes(bytes)})` : ''}`;
  const textures = new Set(leaked.map(({ texture }) => texture)).size;
  const why =
    repeats.length > 0
      ? `of ${textures === 1 ? 'one and the same texture' : `only ${grouped(textures)} textures`}`
      : 'of textures that their exporter has freed';
  return finding('import-leak', `${capitalised(who)} holds ${amount}, all ${why}.`, {
    actual: grouped(leaked.length),
    sites: [site],
  });
}

const NAMED_MISSES = 3;

export function staleImport(
  read: Act & { readonly name: string },
  free: Act,
  importSite: CallSite | undefined,
  missed: readonly string[],
): Finding {
  const rest = missed.length - NAMED_MISSES;
  const names = [
    ...missed.slice(0, NAMED_MISSES).map(quoted),
    ...(rest > 0 ? [`${rest} more`] : []),
  ];
  return finding(
    'stale-import',
    `${capitalised(read.side.who)} goes on reading ${quoted(read.name)}, which ${free.side.who} has freed, and never opens ${counted(missed.length, 'newer texture')} that ${missed.length === 1 ? 'was' : 'were'} written: ${listed(names, 'and')}.`,
    { sites: [read.site, importSite, free.site] },
  );
}

/** `unseen` says why a write may have escaped the trace. */
export function neverWritten(
  read: Act,
  release: Act | undefined,
  unseen: string | undefined,
): Finding {
  const handed = release && release.side.who !== read.side.who;
  const reads = `${read.side.who} reads ${handed ? 'it' : `the ${nounOf(read.side)}`}`;
  const story = handed
    ? `${release.side.who} releases the ${nounOf(release.side)} and ${reads}`
    : reads;
  return finding(
    'never-written',
    `${capitalised(story)}, but ${unseen ? `no write to it was traced. It may have been written all the same: ${unseen}` : 'no side ever writes it'}.`,
    { severity: unseen ? 'info' : undefined, sites: [read.site, release?.site] },
  );
}
