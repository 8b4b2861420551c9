/** Rules on passing a resource through the external queue family. */
import { finding, type Finding } from '../finding';
import { type Act, capitalised, nounOf } from '../side';

export const missingRelease = (write: Act, use: Act): Finding =>
  finding(
    'ownership-not-transferred',
    `${capitalised(write.side.who)} writes the ${nounOf(write.side)} and ${use.side.who} uses it, with no barrier between them that releases it to the external queue family.`,
    {
      fix: "After writing, add a barrier whose srcQueueFamilyIndex is the queue's and whose dstQueueFamilyIndex is VK_QUEUE_FAMILY_EXTERNAL.",
      sites: [write.site, use.site],
    },
  );

export const missingAcquire = (release: Act, read: Act): Finding =>
  finding(
    'ownership-not-transferred',
    `${capitalised(release.side.who)} releases the ${nounOf(release.side)}, but ${read.side.who} reads it with no barrier that acquires it from the external queue family.`,
    {
      fix: "Before reading, add a barrier whose srcQueueFamilyIndex is VK_QUEUE_FAMILY_EXTERNAL and whose dstQueueFamilyIndex is the queue's.",
      sites: [read.site, release.site],
    },
  );
