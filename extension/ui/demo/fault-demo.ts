import { TexscopeError } from '../../core/errors';
import { runFaultDemo } from '../../engine/trace/fault-demo';
import { showSource } from '../findings/source-files';
import { withProgress } from '../host/messages';
import type { UiHost } from '../host/ui-host';
import { showTree, type Traces } from '../trace/traces';

/** Traces the shipped program, and ends where a user's own trace would lead. */
export function registerFaultDemo(host: UiHost, traces: Traces): void {
  const { live } = traces;
  let running: Promise<void> | undefined;

  async function trace() {
    const dist = host.context.asAbsolutePath('dist');
    const env = { ...process.env, ...live.environment(process.env) };
    const pid = await live.withCapture(() => runFaultDemo(dist, env));
    live.flush();
    await live.hub?.judgeFrames();
    // The window's trace may hold programs of the user's too.
    const findings = live.report?.findings.filter(({ sites }) =>
      sites.some((site) => site.pid === pid),
    );
    await live.hub?.locate(findings?.flatMap(({ sites }) => sites) ?? []);
    live.flush();
    return findings?.find(({ rule }) => rule === 'access-race') ?? findings?.[0];
  }

  async function run(): Promise<void> {
    const finding = await withProgress('Tracing the fault demo', trace);
    await showTree();
    if (!finding) {
      const remedy = 'The trace in Live Handles says what may have kept the tracer out.';
      throw new TexscopeError('unsupported', 'The fault demo ran, but was not traced', remedy);
    }
    const [site] = finding.sites;
    if (site?.file !== undefined) await showSource(site, { preserveFocus: false });
    traces.showLivePanel({ finding });
  }

  host.command(
    'texscope.runFaultDemo',
    () => (running ??= run().finally(() => (running = undefined))),
    {
      needsTrust: true,
    },
  );
}
