/** The rules that need only the two sides' descriptions, in the order in which they apply. */
import { type Finding, found, isFault } from '../finding';
import { checkHandleType, checkSharingFlags } from './handle-rules';
import { checkUsage } from '../vulkan/usage-rules';
import { importFailed } from './lifetime-rules';
import { compareImages } from './image-rules';
import { checkDedication, checkMemoryType, checkSize, compareMemory } from './memory-rules';
import { checkModifier, checkPitches } from './plane-rules';
import type { Side } from '../side';

/** What is wrong with a side whatever the other one does. */
export const checkSide = (side: Side): Finding[] =>
  found([
    checkHandleType(side),
    checkSharingFlags(side),
    checkSize(side),
    checkMemoryType(side),
    checkDedication(side),
    checkModifier(side),
    ...checkPitches(side),
    ...checkUsage(side),
  ]);

/** `memory` and `image` are the exporter's, where they are known. */
export function judgeImporter(importer: Side, memory?: Side, image?: Side): Finding[] {
  const alone = checkSide(importer);
  const paired = [
    ...(memory ? compareMemory(memory, importer) : []),
    ...(image ? compareImages(image, importer) : []),
  ];
  // One mistake is one finding: the comparison has both values, and a bad modifier is the cause.
  const has = (list: Finding[], rule: string) => list.some((it) => it.rule === rule);
  const causes = ['modifier-invalid', 'dedicated-required'].filter((rule) => has(alone, rule));
  const followsFrom: Readonly<Record<string, string>> = {
    'tiling-mismatch': 'modifier-invalid',
    'dedicated-mismatch': 'dedicated-required',
  };
  const findings = [
    ...paired.filter(({ rule }) => !causes.includes(followsFrom[rule] ?? '')),
    ...alone.filter(({ rule }) => !has(paired, rule)),
  ];
  // An exporter's own mistake explains the failure too, and is reported on its side.
  const explained = [...findings, ...(memory ? checkSide(memory) : [])].some(isFault);
  if (importer.failure === undefined || explained) return findings;
  return [...findings, importFailed(importer, importer.sites?.memory)];
}
