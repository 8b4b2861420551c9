import { type Contributions, inViewTitle, onHandleRow, VIEWS } from '../host/contribution-types';

const ON_DESCRIPTOR = String.raw`resourceFilename =~ /\.texscope\.json$/`;

export const contributions = {
  commands: {
    'texscope.import': {
      title: 'Import Shared Texture',
      icon: '$(sign-in)',
      menus: [
        inViewTitle(VIEWS.handles, 'navigation@2'),
        { menu: 'editor/title', when: ON_DESCRIPTOR, group: 'navigation' },
        { menu: 'explorer/context', when: ON_DESCRIPTOR, group: 'navigation@90' },
      ],
    },
    'texscope.importPublished': {
      title: 'Import',
      palette: false,
      menus: [onHandleRow('published', '1_view@1')],
    },
    'texscope.importWithOptions': {
      title: 'Import Shared Texture with Options',
      icon: '$(settings)',
      menus: [onHandleRow('published', '1_view@2')],
    },
  },
  other: {
    jsonValidation: [{ fileMatch: '*.texscope.json', url: './dist/descriptor.schema.json' }],
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    import: typeof contributions;
  }
}
