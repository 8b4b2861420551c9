/** The rules of WGL_NV_DX_interop, whose lock says which of the two APIs may use a resource. */
import { type CallSite, finding, type Finding } from '../finding';
import { type Act, capitalised, nounOf } from '../side';

export const usedWithoutLock = ({ side, site }: Act, registration?: CallSite): Finding =>
  finding(
    'invalid-usage',
    `${capitalised(side.who)} uses Direct3D's ${nounOf(side)} in OpenGL while it is not locked.`,
    {
      fix: 'Call wglDXLockObjectsNV before the use, and wglDXUnlockObjectsNV after it.',
      sites: [site, registration],
    },
  );

export const usedWhileLent = ({ side, site }: Act, lock?: CallSite): Finding =>
  finding(
    'invalid-usage',
    `${capitalised(side.who)} uses its ${nounOf(side)} in Direct3D while OpenGL has it locked.`,
    { fix: 'Call wglDXUnlockObjectsNV before the use.', sites: [site, lock] },
  );
