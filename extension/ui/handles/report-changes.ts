import type { SessionChange } from '../../core/session';
import { TexscopeError } from '../../core/errors';
import { runCommand, type UiHost } from '../host/ui-host';

/** Logs each texture's life, and tells the user once when one can no longer be used. */
export function reportChanges(host: UiHost): void {
  const reported = new Set<string>();
  function report({ kind, record: { id, label, origin, failure } }: SessionChange): void {
    if (kind === 'added') host.log.info(`${label}: ${origin}`);
    if (kind === 'removed') {
      host.log.info(`${label}: released`);
      reported.delete(id);
    } else if (failure && !reported.has(id)) {
      reported.add(id);
      host.report(new TexscopeError(failure.code, `${label}: ${failure.message}`, ''), {
        Release: () => runCommand('texscope.release', id),
      });
    }
  }
  host.own(host.engine.session.onDidChange(report));
}
