/** Direct3D's refusals. Programs try one call and then another, so a verdict waits for the outcome. */
import { looksLikeKmt } from '../../direct3d';
import { describePeer } from '../../mutex-text';
import { type Direct3dCall, explainCall } from '../../rules/direct3d/call-rules';
import { checkCopy } from '../../rules/direct3d/copy-rules';
import { explainD3d12Call } from '../../rules/direct3d/d3d12-rules';
import { explainD3d9Creation } from '../../rules/direct3d/d3d9-rules';
import { asRecovered, explainOpen, isCutShort } from '../../rules/direct3d/open-rules';
import { RESULTS } from '../../rules/direct3d/words';
import type { CallSite, Finding, Verdict } from '../../rules/finding';
import type { EventOf } from '../events/events';
import type { Direct3dResource } from '../events/values';
import { type Holding, objectOf, type Payload, type Settle, type TracedProcess } from './objects';

interface Made {
  readonly value: bigint;
  readonly site?: CallSite;
  readonly holding: Holding;
  readonly owner: { readonly pid: number; readonly who: string };
}

interface Refusal {
  readonly finding: Finding;
  readonly payload?: Payload;
  /** Whether this export or import makes up for it. */
  readonly endsWith?: (holding: Holding, by: 'export' | 'import') => boolean;
  /** The name that was not found. */
  readonly name?: string;
  recovered: boolean;
}

const MOST_HANDLES = 256;
const MOST_REFUSALS = 64;

const low = (value = 0n) => BigInt.asUintN(32, value);

function explain(call: Direct3dCall): Finding | undefined {
  const { d3d12, resource } = call.event;
  if (d3d12) return explainD3d12Call(call, d3d12);
  return resource.d3d9 ? explainD3d9Creation(call) : explainCall(call);
}

export class Direct3dCalls {
  /** The latest handles that were made on Windows, oldest first. */
  private made: Made[] = [];
  /** By call site and rule. */
  private readonly refusals = new WeakMap<TracedProcess, Map<string, Refusal>>();

  noteExport(holding: Holding, { handle, site }: EventOf<'export'>): void {
    if (handle.kind !== 'nt' && handle.kind !== 'kmt') return;
    const { process } = holding;
    const owner = { pid: process.pid, who: describePeer(process) };
    this.remember({ value: handle.value, site: process.sites.get(site), holding, owner });
    this.recover(holding, 'export');
  }

  noteDuplicate(process: TracedProcess, { id, site, pid, handle }: EventOf<'duplicated'>): void {
    const holding = objectOf(process, id, 'memory');
    if (!holding || pid === 0) return;
    const owner = { pid, who: pid === process.pid ? describePeer(process) : `process ${pid}` };
    this.remember({ value: handle, site: process.sites.get(site), holding, owner });
  }

  /** For an import that has worked, by any API. */
  noteImport(holding: Holding): void {
    this.recover(holding, 'import');
  }

  noteFailedOpen(holding: Holding, description?: Direct3dResource): void {
    const { process, side, payload, handle: value = 0n } = holding;
    const made = payload.exporter ? undefined : this.meantBy(value);
    const meant = made && {
      ...made,
      exporter: made.holding.side,
      gone: made.holding.live ? undefined : { site: made.holding.freed?.site },
    };
    const exporter = payload.exporter?.side;
    const wanted = made?.holding.payload ?? payload;
    const image = payload.surfaces[0]?.bindings[0]?.resource.side;
    const open = { side, pid: process.pid, value, exporter, meant, wanted: description, image };
    this.keep(process, explainOpen(open), {
      payload: wanted,
      endsWith: (other, by) =>
        by === 'import' &&
        (other.payload === wanted || (value !== 0n && !made && low(other.handle) === low(value))),
    });
  }

  noteCall(process: TracedProcess, event: EventOf<'direct3d-call'>): void {
    const holding = objectOf(process, event.memory, 'memory');
    const finding = explain({
      event,
      site: process.sites.get(event.site),
      origin: holding?.side.sites?.memory,
      runtime: objectOf(process, event.device, 'device')?.side.device?.driver,
      exported: (holding?.payload.exports ?? 0) > 0,
    });
    // Asking for a handle is the only way to learn whether, and how, a texture is shared.
    const asks = event.d3d12
      ? event.result === RESULTS.DXGI_ERROR_NAME_ALREADY_EXISTS
      : event.action === 'kmt-handle' || event.action === 'nt-handle';
    const probes = event.action === 'create' && event.result !== 0 && finding?.severity !== 'error';
    this.keep(process, finding, {
      payload: holding?.payload,
      endsWith: (other, by) => by === 'export' && (asks || probes) && other === (holding ?? other),
      name: event.d3d12?.name,
    });
    if (event.action !== 'find-name' || event.result !== RESULTS.S_OK) return;
    for (const refusal of this.refusals.get(process)?.values() ?? []) {
      refusal.recovered ||= refusal.name === event.d3d12?.name;
    }
  }

  noteCopy(process: TracedProcess, event: EventOf<'direct3d-copy'>): void {
    const holding = objectOf(process, event.memory, 'memory');
    const finding = checkCopy(event, process.sites.get(event.site), holding?.side.sites?.memory);
    this.keep(process, finding, { payload: holding?.payload });
  }

  addFindings(process: TracedProcess, add: Settle): void {
    for (const { finding, payload, recovered } of this.refusals.get(process)?.values() ?? []) {
      const shown = payload && payload.exports + payload.imports > 0;
      const textureId = shown ? (payload.surfaces[0]?.id ?? payload.id) : undefined;
      add([recovered ? asRecovered(finding, 'the program') : finding], textureId);
    }
  }

  forgetEnded(): void {
    this.made = this.made.filter(({ holding }) => holding.process.running);
  }

  private remember(made: Made): void {
    if (this.made.push(made) > MOST_HANDLES) this.made.shift();
  }

  private meantBy(value: bigint): Made | undefined {
    const isSame = (it: Made) =>
      it.value === value ||
      (looksLikeKmt(it.value) && low(it.value) === low(value) && !it.holding.live);
    return (
      this.made.findLast(isSame) ??
      this.made.findLast((it) => it.holding.live && isCutShort(value, it.value))
    );
  }

  private keep(
    process: TracedProcess,
    finding: Verdict,
    about: Pick<Refusal, 'payload' | 'endsWith' | 'name'>,
  ): void {
    if (!finding) return;
    const known = this.refusals.get(process) ?? new Map<string, Refusal>();
    this.refusals.set(process, known);
    const key = JSON.stringify([finding.rule, finding.sites[0]?.stack.map((it) => it.offset)]);
    // A mistake that was never made up for is not replaced by a later one from the same call.
    if (known.get(key)?.recovered ?? known.size < MOST_REFUSALS) {
      known.set(key, { ...about, finding, recovered: false });
    }
  }

  private recover(holding: Holding, by: 'export' | 'import'): void {
    for (const refusal of this.refusals.get(holding.process)?.values() ?? []) {
      refusal.recovered ||= !!refusal.endsWith?.(holding, by);
    }
  }
}
