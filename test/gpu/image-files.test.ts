import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { decodeImageFile, IMAGE_FILE_TYPES } from '../../extension/core/pixels/files';
import { lacksDrivers } from '../support/drivers';
import { expectSameBytes, served, useDrivers } from '../support/engine';
import { patterned } from '../support/images';
import { runCli, temporaryFolder } from '../support/programs';

useDrivers();

test.skipIf(lacksDrivers())('texscope read saves every type of file without loss', async () => {
  const image = patterned('R16G16B16A16_UNORM', 'testcard', 61, 47);
  const { file } = await served(['--size', '61x47', '--format', image.format]);
  for (const type of IMAGE_FILE_TYPES) {
    const out = join(temporaryFolder(), `frame.${type}`);
    expect(await runCli(['read', file, '--out', out])).toMatchObject({ status: 0 });
    expectSameBytes(decodeImageFile(readFileSync(out), type, image), image.data);
  }
});
