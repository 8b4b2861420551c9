import { recordFindings } from '../../core/rules/record-rules';
import type { TextureRecord } from '../../core/session';
import type { HandleTree } from '../handles/handle-tree';
import type { UiHost } from '../host/ui-host';
import { findingNodes, type SiteNode } from './finding-nodes';
import { registerIgnoring } from './ignoring';
import { Problems } from './problems';
import { showSource } from './source-files';

const WAIT_INTERVAL_MS = 1000;

async function goToCallSite(node: unknown): Promise<void> {
  const { site, locate }: Partial<SiteNode> = node instanceof Object ? node : {};
  // A row appears before its debug information has been read.
  await locate?.([site]);
  if (site?.file !== undefined) await showSource(site);
}

/** Shows what the rules say of created and imported textures. Traces share the returned view. */
export function registerFindings(host: UiHost, tree: HandleTree): Problems {
  const problems = host.own(new Problems());
  const { session } = host.engine;
  const judge = (record: TextureRecord, removed = false) =>
    problems.show(
      `texture-${record.id}`,
      record.label,
      removed ? [] : recordFindings(record, Date.now()),
    );
  host.own(session.onDidChange(({ kind, record }) => judge(record, kind === 'removed')));
  // A wait becomes a deadlock by time alone.
  const clock = setInterval(() => {
    for (const record of session.textures) {
      if (record.mutex?.kind === 'software' && record.mutex.waiters.length > 0) judge(record);
    }
  }, WAIT_INTERVAL_MS).unref();
  host.own({ dispose: () => clearInterval(clock) });

  tree.addSection({
    under: (record) => findingNodes(record.id, recordFindings(record, Date.now())),
    // The tree already redraws a texture that changes, or whose mutex ages.
    onDidChange: () => ({ dispose: () => undefined }),
  });
  host.command('texscope.goToCallSite', goToCallSite);
  registerIgnoring(host, problems);
  return problems;
}
