import { type Contributions, inViewTitle, onHandleRow, VIEWS } from '../host/contribution-types';

export const contributions = {
  commands: {
    'texscope.inspect': {
      title: 'Inspect Handle',
      icon: '$(info)',
      menus: [onHandleRow('texture', '1_view@5')],
    },
    'texscope.copyHandle': {
      title: 'Copy Handle',
      icon: '$(copy)',
      menus: [onHandleRow('texture', '2_copy@1'), onHandleRow('handleFact', 'inline')],
    },
    'texscope.copyDescriptor': {
      title: 'Copy Descriptor',
      icon: '$(json)',
      menus: [onHandleRow('texture', '2_copy@2')],
    },
    'texscope.copyImportCode': {
      title: 'Copy Import Code',
      icon: '$(code)',
      menus: [onHandleRow('texture', '2_copy@3')],
    },
    'texscope.openHeader': { title: 'Open C Header (texscope.h)' },
    'texscope.copyValue': {
      title: 'Copy Value',
      palette: false,
      menus: [
        {
          menu: 'view/item/context',
          when: String.raw`view =~ /^texscope\./ && viewItem =~ /\bfact\b/`,
          group: '2_copy@1',
        },
      ],
    },
    'texscope.release': {
      title: 'Release Texture',
      shortTitle: 'Release',
      icon: '$(close)',
      menus: [onHandleRow('texture', 'inline@9'), onHandleRow('texture', '9_release')],
    },
    'texscope.releaseAll': {
      title: 'Release All Textures',
      icon: '$(close-all)',
      menus: [inViewTitle(VIEWS.handles, '9_release')],
    },
  },
} as const satisfies Contributions;

declare module '../host/contribution-types' {
  interface Features {
    handles: typeof contributions;
  }
}
