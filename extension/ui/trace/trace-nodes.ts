/** A trace, live or saved, as rows of the tree. */
import { counted, grouped } from '../../core/text';
import { caveats, verdict } from '../../core/trace/report/report-text';
import { distinctLabels } from '../../core/trace/view/labels';
import { findingNodes, sentenceNodes, valueNode } from '../findings/finding-nodes';
import type { TreeNode } from '../host/tree-node';
import type { ShownTrace, TraceNode } from './shown-trace';
import { textureNodes } from './texture-nodes';

function processesNode({ id, report: { processes }, state }: ShownTrace): TreeNode {
  const running = processes.filter((it) => it.running).length;
  const children = () => {
    const labels = distinctLabels(
      processes,
      ({ name }) => name,
      ({ pid }) => `(pid ${pid})`,
    );
    return processes.map(({ name, pid, running, lostEvents }, i) => {
      const label = labels[i] ?? name;
      const lost = lostEvents > 0 && `${counted(lostEvents, 'event')} lost`;
      const facts = [label === name && `pid ${pid}`, running ? 'running' : 'ended', lost];
      return valueNode(`${id}/processes/${i}`, label, facts.filter(Boolean).join(', '));
    });
  };
  return {
    id: `${id}/processes`,
    label: 'Processes',
    icon: 'server-process',
    description:
      state === 'listening'
        ? `${running} of ${processes.length} running`
        : String(processes.length),
    children,
  };
}

function findingRows(trace: ShownTrace): TraceNode[] {
  const { id, locate, report, state } = trace;
  const options = { locate, counting: state === 'listening' };
  const rows = findingNodes(id, report.findings, options).map((row) => ({
    ...row,
    trace,
    traits: ['fact', 'finding', 'charted'],
  }));
  const ignored: TreeNode = {
    id: `${id}/ignored`,
    label: 'Ignored',
    icon: 'bell-slash',
    description: grouped(report.ignored.length),
    children: () =>
      findingNodes(`${id}/ignored`, report.ignored, options).map((row) => ({
        ...row,
        traits: ['fact', 'ignored'],
      })),
  };
  return report.ignored.length > 0 ? [...rows, ignored] : rows;
}

const noteNodes = ({ id, report }: ShownTrace): TreeNode[] =>
  caveats(report).map((label, i) => ({
    id: `${id}/note${i}`,
    label,
    icon: 'info',
    children: () => sentenceNodes(`${id}/note${i}`, label),
  }));

export function traceNode(trace: ShownTrace): TraceNode {
  const { id, title, report, state } = trace;
  const waiting = state === 'listening' && report.processes.length === 0 && !report.untraced;
  const lost = report.lostEvents > 0 && `${counted(report.lostEvents, 'event')} lost`;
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
    traits: state === 'saved' ? ['report', 'charted'] : ['trace', state, 'charted'],
    children: () => [
      ...findingRows(trace),
      // Why nothing was seen is no question yet while the program has still to start.
      ...(waiting ? [] : noteNodes(trace)),
      ...textureNodes(trace),
      ...(report.processes.length > 0 ? [processesNode(trace)] : []),
    ],
  };
}
