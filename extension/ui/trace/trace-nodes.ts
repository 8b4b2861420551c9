/** A trace, live or saved, as rows of the tree. */
import { describePeer } from '../../core/mutex-text';
import { type CallSite, isFault } from '../../core/rules/finding';
import { describePlace, describeSite } from '../../core/rules/finding-text';
import { counted } from '../../core/text';
import type { ReportSide, ReportTexture, TraceReport } from '../../core/trace/report/report';
import { caveats, verdict } from '../../core/trace/report/report-text';
import {
  comparedFields,
  describeSide,
  elapsed,
  shapeOf,
} from '../../core/trace/report/texture-text';
import {
  findingNodes,
  leadingTo,
  SEVERITY_LOOKS,
  type SiteNode,
  valueNode,
} from '../findings/finding-nodes';
import type { TreeNode } from '../host/tree-node';

export interface ShownTrace {
  readonly id: string;
  readonly title: string;
  readonly report: TraceReport;
  readonly state: 'listening' | 'stopped' | 'saved';
  /** Fills in source lines. A saved report has them already. */
  locate?(sites: readonly (CallSite | undefined)[]): Promise<unknown>;
}

export interface TraceNode extends SiteNode {
  readonly trace?: ShownTrace;
  readonly traced?: ReportTexture;
}

const ENTRY_ICONS: Readonly<Record<string, string>> = {
  export: 'sign-out',
  import: 'sign-in',
  acquire: 'arrow-down',
  release: 'arrow-up',
  barrier: 'arrow-swap',
  read: 'eye',
  write: 'edit',
  submit: 'play',
  wait: 'watch',
  signal: 'bell',
  failure: 'error',
  free: 'trash',
  'mutex-wait': 'watch',
  'mutex-acquired': 'lock',
  'mutex-borrowed': 'lock',
  'mutex-release': 'unlock',
  'mutex-timeout': 'warning',
  'mutex-abandoned': 'error',
};
const SIDE_COLORS = ['charts.blue', 'charts.green', 'charts.purple', 'charts.yellow'];

function colorOf({ sides }: ReportTexture, pid: number): string | undefined {
  const pids = [...new Set(sides.map((side) => side.pid))];
  return SIDE_COLORS[pids.indexOf(pid) % SIDE_COLORS.length];
}

async function timelineNodes(
  id: string,
  trace: ShownTrace,
  texture: ReportTexture,
): Promise<TraceNode[]> {
  const { timeline, sides, skippedEntries } = texture;
  await trace.locate?.(timeline.map(({ site }) => site));
  const rows = timeline.map((entry, i): TraceNode => {
    const { kind, text, site, pid, thread } = entry;
    const who = sides.find((side) => side.pid === pid)?.process ?? `pid ${pid}`;
    const when = elapsed(timeline, entry);
    return {
      id: `${id}/${i}`,
      label: text,
      ...leadingTo(site),
      description: [who, when, site && describePlace(site)].filter(Boolean).join(', '),
      tooltip: [text, `${when}, on thread ${thread} of pid ${pid}`, site && describeSite(site)]
        .filter(Boolean)
        .join('\n'),
      icon: Object.hasOwn(ENTRY_ICONS, kind) ? ENTRY_ICONS[kind] : 'circle-small-filled',
      iconColor: colorOf(texture, pid),
    };
  });
  const gap = {
    id: `${id}/gap`,
    icon: 'ellipsis',
    label: `${counted(skippedEntries, 'entry', 'entries')} in the middle not kept`,
  };
  return skippedEntries > 0 ? [...rows, gap] : rows;
}

function sideNode(id: string, texture: ReportTexture, side: ReportSide): TraceNode {
  const { role, live, values, site } = side;
  const state = values.failure ? `failed with ${values.failure}` : !live && 'freed';
  return {
    id,
    label: role === 'exporter' ? 'Exporter' : 'Importer',
    description: [describePeer({ pid: side.pid, name: side.process }), values.api, state]
      .filter(Boolean)
      .join(', '),
    icon: role === 'exporter' ? 'sign-out' : 'sign-in',
    iconColor: colorOf(texture, side.pid),
    ...leadingTo(site),
  };
}

function fieldNodes(id: string, texture: ReportTexture): TreeNode[] {
  const { sides } = texture;
  const fields = comparedFields(texture);
  const rows = fields.map(({ field, label, values, differs }): TreeNode => {
    const distinct = [...new Set(values.filter((value) => value !== undefined))];
    const bySide = sides.map((side, i) =>
      valueNode(`${id}/${field}/${i}`, values[i] ?? 'unknown', describeSide(side)),
    );
    return {
      ...valueNode(`${id}/${field}`, label, distinct.join(differs ? ' ≠ ' : ' | ')),
      tooltip: [label, ...bySide.map((row) => `${row.description ?? ''}: ${row.label}`)].join('\n'),
      ...(differs && { icon: 'diff-modified', iconColor: 'problemsWarningIcon.foreground' }),
      children:
        distinct.length > 1
          ? () => bySide.map((row) => ({ ...row, copyText: row.label }))
          : undefined,
    };
  });
  const marked = rows.filter((_, i) => fields[i]?.differs);
  const rest = rows.filter((row) => !marked.includes(row));
  const others = {
    id: `${id}/fields`,
    icon: 'list-flat',
    label: marked.length > 0 ? 'Other fields' : 'Fields',
  };
  const agree = sides.length > 1 ? 'the sides agree' : undefined;
  return [...marked, { ...others, description: agree, children: () => rest }];
}

async function textureChildren(
  id: string,
  trace: ShownTrace,
  texture: ReportTexture,
): Promise<TraceNode[]> {
  const { sides, identity, mutex, semaphores } = texture;
  await trace.locate?.(sides.map(({ site }) => site));
  const unknownExporter = {
    ...valueNode(`${id}/exporter`, 'Exporter', 'unknown'),
    icon: 'question',
    tooltip:
      identity === 'unknown'
        ? 'The system could not tell which object this handle is, so it is compared with no other side.'
        : 'No traced process exported this object through Vulkan.',
  };
  const shared = sides.some(
    ({ role, values }) => role === 'exporter' || values.handleType === 'HOST_ALLOCATION',
  );
  return [
    ...(shared ? [] : [unknownExporter]),
    ...sides.map((side, i) => sideNode(`${id}/side${i}`, texture, side)),
    ...fieldNodes(id, texture),
    ...(mutex ? [{ ...valueNode(`${id}/mutex`, 'Keyed mutex', mutex), icon: 'lock' }] : []),
    ...semaphores.map((text, i) => ({
      ...valueNode(`${id}/semaphore${i}`, 'Semaphore', text),
      icon: 'bell',
    })),
    {
      id: `${id}/timeline`,
      label: 'Timeline',
      icon: 'history',
      traits: ['traced'],
      trace,
      traced: texture,
      children: () => timelineNodes(`${id}/timeline`, trace, texture),
    },
  ];
}

function textureNodes(trace: ShownTrace): TraceNode[] {
  const { textures, findings } = trace.report;
  // The list has the gravest first, and a later entry of a map replaces an earlier one.
  const gravest = new Map(
    findings.toReversed().flatMap((it) => it.textures.map((id) => [id, it] as const)),
  );
  const firstFaulty = textures.find(({ id }) => gravest.has(id));
  const ordered = textures.toSorted((a, b) => Number(b.live) - Number(a.live));
  return ordered.map((texture, index) => {
    // A file may repeat an id, which a tree must not.
    const id = `${trace.id}/texture${trace.state === 'saved' ? index : texture.id}`;
    const finding = gravest.get(texture.id);
    const shape = shapeOf(texture);
    const previewable = trace.state === 'listening' && texture.live && !!shape;
    const names = [...new Set(texture.sides.map((side) => `${side.pid} ${side.process}`))];
    const route = names.map((name) => name.replace(/^\d+ /, '')).join(' → ');
    const description = [!texture.live && 'freed', shape, route].filter(Boolean).join(', ');
    return {
      id,
      label: texture.name,
      description,
      trace,
      traced: texture,
      ...(finding && isFault(finding) ? SEVERITY_LOOKS[finding.severity] : { icon: 'file-media' }),
      tooltip: [texture.name, description, `Matched by: ${texture.identity}`].join('\n'),
      traits: previewable ? ['traced', 'previewable'] : ['traced'],
      command: previewable ? 'texscope.previewTraced' : undefined,
      expanded: textures.length === 1 || texture === firstFaulty,
      children: () => textureChildren(id, trace, texture),
    };
  });
}

function processesNode({ id, report: { processes }, state }: ShownTrace): TreeNode {
  const running = processes.filter((it) => it.running).length;
  return {
    id: `${id}/processes`,
    label: 'Processes',
    icon: 'server-process',
    description:
      state === 'listening'
        ? `${running} of ${processes.length} running`
        : String(processes.length),
    children: () =>
      processes.map((process, i) => {
        const lost = process.lostEvents > 0 && `${counted(process.lostEvents, 'event')} lost`;
        const facts = [`pid ${process.pid}`, !process.running && 'ended', lost];
        return valueNode(`${id}/processes/${i}`, process.name, facts.filter(Boolean).join(', '));
      }),
  };
}

export function traceNode(trace: ShownTrace): TraceNode {
  const { id, title, report, state } = trace;
  const waiting = state === 'listening' && report.processes.length === 0 && !report.untraced;
  const lost = report.lostEvents > 0 && `${counted(report.lostEvents, 'event')} lost`;
  const notes = caveats(report).map((label, i) => ({ id: `${id}/note${i}`, label, icon: 'info' }));
  return {
    id,
    trace,
    label: title,
    expanded: true,
    description: waiting
      ? 'waiting for a program'
      : [state === 'stopped' && 'stopped', verdict(report), lost].filter(Boolean).join(', '),
    tooltip: report.command?.join(' '),
    icon: 'pulse',
    iconColor: state === 'listening' ? 'debugIcon.startForeground' : undefined,
    traits: state === 'saved' ? ['report'] : ['trace', state],
    children: () => [
      ...findingNodes(id, report.findings),
      ...notes,
      ...textureNodes(trace),
      ...(report.processes.length > 0 ? [processesNode(trace)] : []),
    ],
  };
}
