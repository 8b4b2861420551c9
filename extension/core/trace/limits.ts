/** Bounds on what one trace keeps, so that its memory stays flat however long it runs. */
export const TRACE_LIMITS = {
  /** One event's JSON. */
  messageBytes: 16 * 1024,
  /** Unread events of one process. */
  ringBytes: 2 ** 20,
  liveProcesses: 256,
  endedProcesses: 256,
  /** Of one process: devices, memories, images, buffers and semaphores; and likewise its call sites. */
  objects: 16_384,
  /** References to the programs' memory, for previews and for comparing handles. */
  references: 2048,
  /** Shared memories that every side has freed. */
  endedPayloads: 1024,
  /** Of one shared memory: images that were destroyed, and importers that have gone. */
  endedImages: 64,
  endedSides: 8,
  /** Every timeline keeps its beginning, and its latest entries. */
  timelineHead: 32,
  timelineTail: 96,
  /** Further entries that one timeline may keep, and that all may keep together. */
  timelineSurplus: 4096,
  allSurplus: 32_768,
  /** Unread frames of one process, and so the largest frame. */
  frameFileBytes: 128 * 2 ** 20,
  /** The texels of all kept frames: in the hub, and in a report before they are compressed. */
  keptFrameBytes: 192 * 2 ** 20,
  reportedFrameBytes: 24 * 2 ** 20,
  findings: 1000,
  reportBytes: 128 * 2 ** 20,
} as const;
