/** One trace: the folder that its programs write into, and the model that is read from there. */
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Descriptor } from '../../core/descriptor';
import { TexscopeError, toTexscopeError } from '../../core/errors';
import { Emitter, type Subscription } from '../../core/events';
import type { CallSite } from '../../core/rules/finding';
import { TraceModel } from '../../core/trace/model/model';
import type { TraceReport } from '../../core/trace/report/report';
import { nativeDirectory } from '../addon/addon';
import type { EngineContext } from '../context';
import { traceTime } from './clock';
import { type Environment, traceEnvironment } from './environment';
import { FrameWatches } from './frame-watches';
import type { HubCalls } from './hub-calls';
import { Launcher } from './launcher';
import { ELEVATION, type Obstacle, obstacleIn } from './obstacles';
import { followOwnTextures } from './own-textures';
import { HubReferences } from './references';
import { type Straggler, Stragglers, stragglersLeft } from './stragglers';
import { Streams } from './streams';
import { Symbols } from './symbols';

const BUSY_INTERVAL_MS = 25;
const IDLE_INTERVAL_MS = 100;
/** A ring holds over twenty times as many. */
const FEW_EVENTS = 2000;
/** Reading events takes at most a third of the time, unless the rings would overflow meanwhile. */
const REST_PER_WORK = 2;
const LONGEST_REST_MS = 50;

function remove(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // Windows keeps the ring of a program that is still running; a later trace sweeps it.
  }
}

/** Removes what killed hubs have left. */
function sweep(directory: string, { platform }: EngineContext): void {
  for (const name of readdirSync(directory)) {
    const owner = /^trace-(\d+)-\w{6}$/.exec(name)?.[1];
    if (owner && !platform.process(Number(owner))) remove(join(directory, name));
  }
}

export class TraceHub {
  private readonly changes = new Emitter<void>();
  /** Fires for every round that brought events. */
  readonly onDidChange = this.changes.event;
  private readonly runtimeDirectory: string;
  readonly folder: string;
  readonly launcher: Launcher;
  readonly frames: FrameWatches;
  readonly stragglers: Stragglers;
  private readonly references: HubReferences;
  private readonly model: TraceModel;
  private readonly streams: Streams;
  private readonly symbols: Symbols;
  private readonly ownTextures: Subscription;
  private readonly elevation?: Obstacle;
  private programObstacle?: Obstacle;
  private unawaited?: Obstacle;
  private judging = Promise.resolve(false);
  private timer?: NodeJS.Timeout;
  private closedAt?: number;
  private lastFailure?: string;

  constructor(private readonly context: EngineContext) {
    if (process.platform === 'darwin') {
      throw new TexscopeError('unsupported', 'Tracing needs Linux or Windows', '');
    }
    const os = context.addon.os as unknown as HubCalls;
    this.runtimeDirectory = os.runtimeDirectory({}).path;
    const parent = context.platform.unredirected?.(this.runtimeDirectory) ?? this.runtimeDirectory;
    sweep(parent, context);
    this.folder = mkdtempSync(join(parent, `trace-${process.pid}-`));
    this.launcher = new Launcher(nativeDirectory(context.distDirectory), this.folder);
    this.stragglers = new Stragglers(this.folder, context.platform);
    try {
      this.references = new HubReferences(os, this.folder);
      this.model = new TraceModel(this.references);
      this.frames = new FrameWatches(this.folder, this.model);
    } catch (error) {
      remove(this.folder);
      throw error;
    }
    this.streams = new Streams(this.folder, this.model, ({ fd, pid = 0 }) =>
      process.platform === 'win32' ? !!context.platform.process(pid) : os.isLocked({ fd }).yes,
    );
    this.symbols = new Symbols(os, context.log);
    this.ownTextures = followOwnTextures(context.session, this.model, os, this.references);
    if (context.platform.isElevated?.()) this.elevation = ELEVATION;
    this.schedule(BUSY_INTERVAL_MS);
  }

  /** The variables to add to a program's environment, which is `base`. */
  environment(base: Environment = process.env): Record<string, string> {
    const { folder, runtimeDirectory, context } = this;
    const places = {
      folder,
      runtimeDirectory,
      nativeDirectory: nativeDirectory(context.distDirectory),
    };
    return traceEnvironment(places, base);
  }

  /** Takes note of a program that is about to start, so that the report can say if it is missed. */
  expectProgram(path: string): void {
    this.programObstacle = obstacleIn(path);
    if (this.programObstacle) this.changes.fire();
  }

  get open(): boolean {
    return !!this.timer;
  }

  /** The number of traced processes that are running. */
  get running(): number {
    return this.streams.running;
  }

  /** Takes note of stragglers that are not waited for, so that the report can say so. */
  leaveBehind(left: readonly Straggler[]): void {
    this.unawaited = stragglersLeft(left);
  }

  get changesWithTime(): boolean {
    return this.open && this.model.changesWithTime;
  }

  /** Call sites have source lines only after `locate`. */
  report(): TraceReport {
    const report = this.model.report(this.closedAt ?? traceTime());
    const untraced = [this.elevation, this.programObstacle, this.unawaited].flatMap((obstacle) =>
      obstacle?.standsIn(report) ? obstacle.text : [],
    );
    untraced.push(...(report.untraced ?? []));
    return untraced.length > 0 ? { ...report, untraced } : report;
  }

  /** Fills in source lines, and resolves to whether any were new. */
  locate(sites: readonly (CallSite | undefined)[]): Promise<boolean> {
    return this.symbols.resolve(sites);
  }

  /** Compares the captured frames, and resolves to whether the next report says more of them. */
  judgeFrames(): Promise<boolean> {
    return (this.judging = this.judging.then(() => this.model.judgeFrames()));
  }

  /** A report that nothing changes any more, with every source line and verdict. */
  async fullReport(): Promise<TraceReport> {
    await this.judgeFrames();
    const report = this.report();
    const textures = report.textures.map((texture) => ({ ...texture }));
    await this.locate([
      ...report.findings.flatMap(({ sites }) => sites),
      ...textures.flatMap(({ sides, timeline, frames = [] }) =>
        [...sides, ...timeline, ...frames].map(({ site }) => site),
      ),
    ]);
    return { ...report, textures };
  }

  /** What `Engine.import` needs to open a traced texture. */
  descriptorOf(textureId: string): Descriptor {
    const { descriptor, identities } = this.model.preview(textureId);
    if (descriptor.handle !== undefined) return descriptor;
    const handle = this.references.handleOf(identities);
    if (handle !== undefined) return { ...descriptor, pid: process.pid, handle };
    // Texscope keeps no handle to a named object, which would keep the name from being used again.
    const name = identities.find((it) => it.startsWith('name:'))?.slice('name:'.length);
    if (name !== undefined) return { ...descriptor, name };
    const remedy =
      'It may be private to the program, or have been shared while Texscope was too busy to take one.';
    throw new TexscopeError('bad-handle', 'Texscope has no handle to this memory', remedy);
  }

  /** The live texture that a handle of a program refers to, if the trace knows it. */
  async textureOf(pid: number, handle: bigint): Promise<string | undefined> {
    if (!this.open) return undefined;
    this.flush();
    return this.model.textureOf(await this.references.recognise(pid, handle));
  }

  /** Forgets the processes that have ended, and all that was found in them. */
  clear(): void {
    this.programObstacle = undefined;
    this.model.clear();
  }

  /** For a new run, after which the last one's findings would only mislead. */
  clearAtNextProcess(): void {
    this.programObstacle = undefined;
    this.model.clearsAtNextProcess = true;
  }

  /** Takes in everything that has been written so far. */
  flush(): void {
    if (!this.open) return;
    // The first round learns of new rings, and the second can tell that their writers have gone.
    this.round();
    this.round(true);
  }

  /** Stops listening and lets go of everything. The report stays, and the programs run on. */
  close(): void {
    if (!this.open) return;
    this.flush();
    clearTimeout(this.timer);
    this.timer = undefined;
    this.closedAt = traceTime();
    this.ownTextures.dispose();
    this.frames.close();
    this.streams.close();
    this.references.dispose();
    remove(this.folder);
    this.changes.fire();
  }

  dispose(): void {
    this.close();
    this.symbols.dispose();
  }

  private schedule(delay: number): void {
    this.timer = setTimeout(() => {
      const began = performance.now();
      const delivered = this.round();
      const interval = this.isBusy(delivered) ? BUSY_INTERVAL_MS : IDLE_INTERVAL_MS;
      const rest = Math.min((performance.now() - began) * REST_PER_WORK, LONGEST_REST_MS);
      if (this.open) this.schedule(Math.max(interval, rest));
    }, delay).unref();
  }

  /** On Windows each read maps its file, which is too dear to do often for a few events. */
  private isBusy(delivered: number): boolean {
    const worthIt = process.platform !== 'win32' || this.frames.active || delivered > FEW_EVENTS;
    return this.streams.busy && worthIt;
  }

  /** Returns the number of events that it has applied. */
  private round(last = false): number {
    try {
      const lost = this.streams.read();
      // After the rings, since a parcel is sent before its event is written.
      this.references.collect();
      const delivered = this.streams.deliver(last);
      this.references.dropUnclaimed();
      if (delivered > 0) this.frames.update();
      if (lost || delivered > 0) this.changes.fire();
      return delivered;
    } catch (error) {
      const { message } = toTexscopeError(error).during('read the trace');
      if (message !== this.lastFailure) this.context.log.warn((this.lastFailure = message));
      return 0;
    }
  }
}
