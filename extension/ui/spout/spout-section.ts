import { win32 } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Emitter } from '../../core/events';
import type { TextureRecord } from '../../core/session';
import type { SpoutSender } from '../../core/spout';
import { plainText } from '../../core/text';
import type { Engine } from '../../engine/engine';
import { publishToSpout, requireSpout, type SpoutPublication } from '../../engine/spout/sender';
import type { HandleTreeSection } from '../handles/handle-tree';
import type { TreeNode } from '../host/tree-node';

export interface SenderNode extends TreeNode {
  readonly sender: string;
}

export function senderText({ name, descriptor, program, problem }: SpoutSender) {
  const { width, height, format } = descriptor ?? {};
  const shape = [`${width ?? 0}x${height ?? 0}`, format].filter(Boolean).join(' ');
  const from = program && plainText(win32.basename(program), 60);
  return {
    label: plainText(name, 80),
    description: problem ?? [shape, from].filter(Boolean).join(', '),
  };
}

function senderRow(sender: SpoutSender): SenderNode {
  const row = { id: `spout/${sender.name}`, sender: sender.name, ...senderText(sender) };
  return sender.descriptor
    ? { ...row, icon: 'broadcast', command: 'texscope.openSpoutSender' }
    : { ...row, icon: 'warning', iconColor: 'list.warningForeground' };
}

/** Other programs' Spout senders, and the textures that this window publishes as senders. */
export class SpoutSection implements HandleTreeSection {
  private readonly changes = new Emitter<void>();
  readonly onDidChange = this.changes.event;
  private readonly publications = new Map<string, SpoutPublication>();
  private listed: readonly SpoutSender[] = [];

  constructor(private readonly engine: Engine) {}

  /** Spout announces nothing, so this has to be asked again and again. */
  async refresh(): Promise<readonly SpoutSender[]> {
    const own = new Set([...this.publications.values()].map(({ name }) => name));
    const all = await requireSpout(this.engine).senders();
    const senders = all.filter(({ name }) => !own.has(name));
    if (!isDeepStrictEqual(senders, this.listed)) {
      this.listed = senders;
      this.changes.fire();
    }
    return senders;
  }

  /** The sender's texture: the one that is open already, unless the sender has made a new one. */
  async open(name: string) {
    const { engine } = this;
    const descriptor = await requireSpout(engine).descriptor(name);
    const live = engine.session.textures.find(
      ({ descriptor: { spout, handle }, failure }) =>
        spout === name && handle === descriptor.handle && !failure,
    );
    return live ? engine.texture(live.id) : engine.import(descriptor);
  }

  isPublished(textureId: string): boolean {
    return this.publications.has(textureId);
  }

  async publish(textureId: string, name: string): Promise<void> {
    await this.stop(textureId);
    const publication = await publishToSpout(this.engine, this.engine.texture(textureId), name);
    this.publications.set(textureId, publication);
    this.changes.fire();
    void publication.ended.then(() => {
      if (this.publications.get(textureId) === publication) this.publications.delete(textureId);
      this.changes.fire();
    });
  }

  async stop(textureId: string): Promise<void> {
    await this.publications.get(textureId)?.stop();
  }

  roots(): TreeNode[] {
    if (this.listed.length === 0) return [];
    const heading = { id: 'spout', label: 'Spout Senders', description: 'click one to open it' };
    const children = () => this.listed.map(senderRow);
    return [{ ...heading, icon: 'radio-tower', expanded: true, children }];
  }

  under({ id }: TextureRecord): TreeNode[] {
    const publication = this.publications.get(id);
    if (!publication) return [];
    const row = { id: `${id}/spout`, textureId: id, label: 'Spout sender', icon: 'broadcast' };
    return [{ ...row, description: publication.name, traits: ['spoutPublication'] }];
  }
}
