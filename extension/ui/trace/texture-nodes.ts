/** A trace's textures as rows of the tree. */
import { describePeer } from '../../core/mutex-text';
import { bySeverity, type Finding, isFault } from '../../core/rules/finding';
import { grouped } from '../../core/text';
import type { ReportSide, ReportTexture } from '../../core/trace/report/report';
import { comparedFields, describeSide, shapeOf } from '../../core/trace/report/texture-text';
import { distinctLabels, textureGroups, textureLabels } from '../../core/trace/view/labels';
import { leadingTo, sentenceNodes, SEVERITY_LOOKS, valueNode } from '../findings/finding-nodes';
import type { TreeNode } from '../host/tree-node';
import type { ShownTrace, TraceNode } from './shown-trace';

const SIDE_COLORS = ['charts.blue', 'charts.green', 'charts.purple', 'charts.yellow'];

function colorOf({ sides }: ReportTexture, pid: number): string | undefined {
  const pids = [...new Set(sides.map((side) => side.pid))];
  return SIDE_COLORS[pids.indexOf(pid) % SIDE_COLORS.length];
}

function sideNode(id: string, texture: ReportTexture, side: ReportSide, label: string): TraceNode {
  const { role, live, values, site } = side;
  const state = values.failure ? `failed with ${values.failure}` : !live && 'freed';
  return {
    id,
    label,
    description: [values.api, describePeer({ pid: side.pid, name: side.process }), state]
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

/** Absent where nothing was captured. */
function framesNode(id: string, trace: ShownTrace, texture: ReportTexture): TraceNode[] {
  const { frames = [], frameNotes = [] } = texture;
  if (frames.length + frameNotes.length === 0) return [];
  const sentences = () => frameNotes.flatMap((note, i) => sentenceNodes(`${id}/frames${i}`, note));
  return [
    {
      id: `${id}/frames`,
      label: 'Frames',
      description: `${grouped(frames.length)} kept`,
      icon: 'device-camera',
      tooltip: 'Opens the trace panel on this texture',
      command: 'texscope.openTracePanel',
      trace,
      traced: texture,
      expanded: true,
      children: frameNotes.length > 0 ? sentences : undefined,
    },
  ];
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
        : 'No traced process exported this object.',
  };
  const shared = sides.some(
    ({ role, values }) => role === 'exporter' || values.handleType === 'HOST_ALLOCATION',
  );
  const labels = distinctLabels(
    sides,
    ({ role }) => (role === 'exporter' ? 'Exporter' : 'Importer'),
    (side) => String(sides.filter(({ role }) => role === side.role).indexOf(side) + 1),
  );
  return [
    ...(shared ? [] : [unknownExporter]),
    ...sides.map((side, i) => sideNode(`${id}/side${i}`, texture, side, labels[i] ?? '')),
    ...fieldNodes(id, texture),
    ...framesNode(id, trace, texture),
    ...(mutex ? [{ ...valueNode(`${id}/mutex`, 'Keyed mutex', mutex), icon: 'lock' }] : []),
    ...semaphores.map((text, i) => ({
      ...valueNode(
        `${id}/semaphore${i}`,
        semaphores.length > 1 ? `Semaphore ${i + 1}` : 'Semaphore',
        text,
      ),
      icon: 'bell',
    })),
    {
      id: `${id}/timeline`,
      label: 'Timeline',
      icon: 'graph-line',
      tooltip: 'Opens the trace panel on this texture',
      command: 'texscope.openTracePanel',
      traits: ['traced'],
      trace,
      traced: texture,
    },
  ];
}

/** "engine → player"; with the process ids where one program is on both sides. */
function routeOf(sides: readonly ReportSide[]): string {
  const ordered = sides.toSorted((a, b) => a.role.localeCompare(b.role));
  const parties = [...new Map(ordered.map((side) => [side.pid, side])).values()];
  return distinctLabels(
    parties,
    ({ process }) => process,
    ({ pid }) => `(pid ${pid})`,
  ).join(' → ');
}

/** What a texture's row and a group's have in common. */
function looksOf(textures: readonly ReportTexture[], finding: Finding | undefined, icon: string) {
  const [first] = textures;
  const freed = textures.every(({ live }) => !live) && 'freed';
  const route = routeOf(textures.flatMap(({ sides }) => sides));
  return {
    description: [freed, first && shapeOf(first), route].filter(Boolean).join(', '),
    ...(finding && isFault(finding) ? SEVERITY_LOOKS[finding.severity] : { icon }),
  };
}

export function textureNodes(trace: ShownTrace): TraceNode[] {
  const { textures, findings } = trace.report;
  // The list has the gravest first, and a later entry of a map replaces an earlier one.
  const gravest = new Map(
    findings.toReversed().flatMap((it) => it.textures.map((id) => [id, it] as const)),
  );
  const firstFaulty = textures.find(({ id }) => gravest.has(id));
  const labels = textureLabels(textures);
  const rows = textures.map((texture, index) => {
    // A file may repeat an id, which a tree must not.
    const id = `${trace.id}/texture${trace.state === 'saved' ? index : texture.id}`;
    // A buffer has a size in bytes, but no shape.
    const isBound = !!shapeOf(texture) || texture.sides.some(({ values }) => values.requiredSize);
    const previewable = trace.state === 'listening' && texture.live && isBound;
    const label = labels[index] ?? '';
    const looks = looksOf([texture], gravest.get(texture.id), 'file-media');
    return {
      id,
      label,
      ...looks,
      trace,
      traced: texture,
      tooltip: [label, looks.description, `Matched by: ${texture.identity}`].join('\n'),
      traits: ['traced', 'charted', ...(previewable ? ['previewable'] : [])],
      command: previewable ? 'texscope.previewTraced' : undefined,
      expanded: textures.length === 1 || texture === firstFaulty,
      children: () => textureChildren(id, trace, texture),
    } satisfies TraceNode;
  });

  const isLive = ({ traced, members }: TraceNode) =>
    members?.some(({ live }) => live) ?? !!traced?.live;
  const liveFirst = (nodes: TraceNode[]) =>
    nodes.sort((a, b) => Number(isLive(b)) - Number(isLive(a)));
  const roots: (TraceNode | undefined)[] = [...rows];
  for (const { label, members: indices } of textureGroups(textures)) {
    const own = indices.flatMap((index) => rows[index] ?? []);
    const members = own.map(({ traced }) => traced);
    const [finding] = members.flatMap(({ id }) => gravest.get(id) ?? []).sort(bySeverity);
    for (const index of indices) roots[index] = undefined;
    roots[indices[0] ?? 0] = {
      id: `${own[0]?.id ?? ''}/group`,
      label,
      ...looksOf(members, finding, 'layers'),
      trace,
      members,
      traits: ['charted'],
      children: () => liveFirst(own),
    };
  }
  return liveFirst(roots.filter((row) => !!row));
}
