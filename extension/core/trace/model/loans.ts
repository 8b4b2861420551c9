/** Resources that one API lends to another in the same process, as WGL_NV_DX_interop does. */
import { usedWhileLent, usedWithoutLock } from '../../rules/common/loan-rules';
import type { CallSite } from '../../rules/finding';
import { type Entry, siteOf } from '../events/entry';
import type { EventOf } from '../events/events';
import { objectOf, type Resource, type Settle, type Submit, type TracedProcess } from './objects';

interface Loan {
  readonly registration?: CallSite;
  lock?: Entry;
  /** Each kind of mistake is reported once. */
  readonly reported: Set<'lender' | 'borrower'>;
}

export class Loans {
  private readonly loans = new WeakMap<Resource, Loan>();

  constructor(private readonly settle: Settle) {}

  note(process: TracedProcess, entry: Entry, { id, action }: EventOf<'loan'>): void {
    const resource = objectOf(process, id, 'resource');
    const surface = resource?.binding?.surface;
    if (!resource || !surface) return;
    surface.timeline.add(entry);
    surface.payload.changed = true;
    const loan = this.loans.get(resource);
    if (action === 'register') {
      this.loans.set(resource, { registration: siteOf(entry), reported: new Set() });
    } else if (action === 'unregister') {
      this.loans.delete(resource);
    } else if (loan) {
      loan.lock = action === 'lock' ? entry : undefined;
    }
  }

  /** The borrower may use the resource only while it has it locked, and the lender only otherwise. */
  checkUse(resource: Resource, entry: Entry<EventOf<'access'>>, { queue }: Submit): void {
    const loan = this.loans.get(resource);
    if (!loan || !queue.device || entry.event.possible || entry.process.lostEvents > 0) return;
    const user = queue.device === resource.device ? 'lender' : 'borrower';
    if ((user === 'borrower') === !!loan.lock || loan.reported.has(user)) return;
    loan.reported.add(user);
    const use = { side: resource.side, site: siteOf(entry) };
    const finding = loan.lock
      ? usedWhileLent(use, siteOf(loan.lock))
      : usedWithoutLock(use, loan.registration);
    this.settle([finding], resource.binding?.surface.id);
  }
}
