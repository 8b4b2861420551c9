import * as vscode from 'vscode';
import { TexscopeError } from '../../core/errors';
import { senderNameProblem } from '../../core/spout';
import { quoted } from '../../core/text';
import { requireSpout } from '../../engine/spout/sender';
import type { HandleTree } from '../handles/handle-tree';
import { present } from '../handles/present';
import { confirmBriefly, withProgress } from '../host/messages';
import { pickTexture } from '../host/pick-texture';
import { answered, askText, choose } from '../host/prompts';
import type { UiHost } from '../host/ui-host';
import { HAS_SPOUT } from './contributions';
import { type SenderNode, senderText, SpoutSection } from './spout-section';

const LIST_INTERVAL_MS = 1000;

async function senderOf(section: SpoutSection, argument: unknown): Promise<string> {
  if (typeof argument === 'string') return argument;
  if (argument instanceof Object && 'sender' in argument) return (argument as SenderNode).sender;
  const senders = await section.refresh();
  if (senders.length === 0) throw new TexscopeError('bad-input', 'No Spout sender is running', '');
  const choices = senders.map((sender) => ({ value: sender.name, ...senderText(sender) }));
  return answered(await choose('Open Spout Sender', choices)).value;
}

function parseName(text: string): string {
  const remedy = senderNameProblem(text);
  if (remedy) throw new TexscopeError('bad-input', 'That cannot be the name of a sender', remedy);
  return text;
}

function listWhileVisible(host: UiHost, { view }: HandleTree, section: SpoutSection): void {
  let listing: Promise<unknown> | undefined;
  const list = () => {
    if (!view.visible) return;
    // A failure shows when the user asks for a sender.
    listing ??= section
      .refresh()
      .catch(() => undefined)
      .finally(() => (listing = undefined));
  };
  const clock = setInterval(list, LIST_INTERVAL_MS).unref();
  host.own({ dispose: () => clearInterval(clock) });
  host.own(view.onDidChangeVisibility(list));
  list();
}

export function registerSpoutCommands(host: UiHost, tree: HandleTree): void {
  const { engine } = host;
  const section = new SpoutSection(engine);
  if (engine.spout) {
    void vscode.commands.executeCommand('setContext', HAS_SPOUT, true);
    tree.addSection(section);
    listWhileVisible(host, tree, section);
  }

  host.command(
    'texscope.openSpoutSender',
    async (argument) => {
      const name = await senderOf(section, argument);
      return present(tree, await withProgress(`Opening ${quoted(name)}`, () => section.open(name)));
    },
    { needsTrust: true },
  );

  host.command('texscope.publishToSpout', async (argument) => {
    requireSpout(engine);
    const title = 'Publish as Spout Sender';
    const none = 'Only a texture that Texscope created can be published, and there is none';
    const { id, record } = await pickTexture(engine, argument, {
      title,
      only: { test: ({ origin }) => origin === 'created', none },
    });
    const prompt = 'The name under which Spout receivers list it.';
    const value = `Texscope ${record.label}`;
    const name = answered(await askText({ title, prompt, value, parse: parseName })).value;
    await withProgress(title, () => section.publish(id, name));
    confirmBriefly(`Published to Spout as ${quoted(name)}`);
  });

  host.command('texscope.stopSpout', async (argument) => {
    const { id } = await pickTexture(engine, argument, {
      title: 'Stop Publishing as Spout Sender',
      only: {
        test: (record) => section.isPublished(record.id),
        none: 'No texture is published to Spout',
      },
    });
    await section.stop(id);
  });
}
