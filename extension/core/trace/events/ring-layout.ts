/** The file through which one process sends its events. The C++ side checks itself against this. */
import { TRACE_LIMITS } from '../limits';

export const RING = {
  magic: 0x32545854,
  capacity: TRACE_LIMITS.ringBytes,
  messageBytes: TRACE_LIMITS.messageBytes,
  /** A record without text repeats the last message of its slot. */
  slots: 4096,
  /** Records are padded to a multiple of this. */
  recordHeader: 16,
  /** The offsets of the file's fields. */
  at: { pid: 4, head: 8, lostActivity: 12, lostFacts: 16, tail: 64, bytes: 128 },
  /** The offsets of a record's fields. Its time is in milliseconds of the monotonic clock. */
  recordAt: { size: 0, slot: 2, thread: 4, time: 8 },
} as const;
