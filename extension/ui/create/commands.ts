import { withPixelsFrom } from '../../engine/files/image-file';
import type { HandleTree } from '../handles/handle-tree';
import { present } from '../handles/present';
import { fillForm } from '../host/form';
import { withProgress } from '../host/messages';
import type { UiHost } from '../host/ui-host';
import { createForm } from './create-form';
import { findExporters } from './exporters';
import { type Draft, offerFor } from './offer';

export function registerCreateCommand(host: UiHost, tree: HandleTree): void {
  const { engine } = host;

  async function create(initial: Draft): Promise<string | undefined> {
    const exporters = await withProgress('Looking for devices', () => findExporters(engine));
    const draft = await fillForm(createForm(exporters), initial);
    const { options } = offerFor(exporters, draft);
    return host.attempt(
      async () => {
        const texture = await withProgress('Creating the texture', async () =>
          engine.create(draft.file ? await withPixelsFrom(engine, draft.file, options) : options),
        );
        return present(tree, texture);
      },
      { 'Edit and Retry': () => host.attempt(() => create(draft)) },
    );
  }

  host.command('texscope.create', () => create({}));
}
