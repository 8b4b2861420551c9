import * as vscode from 'vscode';
import { describeHandle, type Descriptor } from '../../core/descriptor';
import type { Engine } from '../../engine/engine';
import type { HandleTree } from '../handles/handle-tree';
import { present } from '../handles/present';
import { fillForm } from '../host/form';
import { withProgress } from '../host/messages';
import type { UiHost } from '../host/ui-host';
import {
  HANDLES_DESCRIBE_THEMSELVES,
  type ImportDraft,
  type Importer,
  importForm,
} from './import-form';
import { type PublishedNode, PublishedSection } from './published';
import { askForEssentials, chooseSource, descriptorAt } from './sources';

async function findImporters({ catalog }: Engine): Promise<Importer[]> {
  const importers: Importer[] = [];
  for (const device of (await catalog.inventory()).devices) {
    const routes = (await catalog.capabilities(device)).filter((row) => row.importable);
    if (routes.length > 0) importers.push({ device, routes });
  }
  return importers;
}

function sourceOf(engine: Engine, argument: unknown): Descriptor | Promise<Descriptor> {
  if (argument instanceof vscode.Uri) return descriptorAt(argument);
  // What a debugger's variable tells of a texture.
  const fromDebugger = argument instanceof Object && 'debuggee' in argument;
  return fromDebugger ? (argument.debuggee as Descriptor) : chooseSource(engine);
}

const publishedAt = (row: unknown) =>
  row instanceof Object && 'published' in row ? (row as PublishedNode).published : undefined;

/** Whether an import would have to guess the format, or could not even start. */
function isBare({ handle, socket, pid, width, height, format }: Descriptor): boolean {
  if (HANDLES_DESCRIBE_THEMSELVES || handle === undefined) return false;
  return !(socket ?? pid) || !width || !height || !format;
}

export function registerImportCommands(host: UiHost, tree: HandleTree): void {
  const { engine } = host;
  tree.addSection(new PublishedSection(host, tree));

  function open(draft: ImportDraft): Promise<string | undefined> {
    const { importer, ...descriptor } = draft;
    const options = { api: importer?.api, device: importer?.id };
    const title = `Importing ${describeHandle(descriptor)}`;
    return host.attempt(
      async () =>
        present(tree, await withProgress(title, () => engine.import(descriptor, options))),
      { 'Edit and Retry': () => host.attempt(() => edit(draft)) },
    );
  }

  async function edit(draft: ImportDraft): Promise<string | undefined> {
    const importers = await withProgress('Looking for devices', () => findImporters(engine));
    return open(await fillForm(importForm(importers), draft));
  }

  host.command(
    'texscope.import',
    async (argument) => {
      const source = await sourceOf(engine, argument);
      return isBare(source) ? edit(await askForEssentials(source)) : open(source);
    },
    { needsTrust: true },
  );
  // Not the command above: its button in the view's title is handed the focused row too.
  const opening = new Set<Descriptor>();
  host.command(
    'texscope.importPublished',
    async (row) => {
      const descriptor = publishedAt(row);
      // A double click runs a row's command twice.
      if (!descriptor || opening.has(descriptor)) return;
      opening.add(descriptor);
      await open(descriptor);
      opening.delete(descriptor);
    },
    { needsTrust: true },
  );
  host.command(
    'texscope.importWithOptions',
    async (argument) => edit(publishedAt(argument) ?? (await sourceOf(engine, argument))),
    { needsTrust: true },
  );
}
