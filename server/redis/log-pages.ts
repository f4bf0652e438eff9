import type { LogEntry, LogPage } from '../../core/storage/log.js';
import {
  decodeEntry,
  epochOf,
  isLaterEpoch,
  positionOf,
  timeMsOf,
  type Mark,
  type StreamEntry,
} from './log-format.js';
import type { RedisClock } from './redis-clock.js';

/** Entries of one epoch, with no gap between them. The first is where a page starts. */
export interface Run {
  readonly epoch: string;
  readonly items: readonly StreamEntry[];
}

/** The last run of a stream that was read from position `from`. Undefined if the log is not as `mark` says. */
export function soundRun(stream: readonly StreamEntry[], mark: Mark, from: number): Run | undefined {
  const epoch = stream[0] && epochOf(stream[0]);
  if (!epoch || (epoch !== mark.epoch && (from > 0 || !isLaterEpoch(epoch, mark.epoch)))) return undefined;

  let start = 0;
  let end = NaN;
  for (const [index, item] of stream.entries()) {
    const position = positionOf(item[0]);
    if (index > 0 && epochOf(item) !== epoch) return undefined;
    if (epoch === mark.epoch && position === mark.position && item[0] !== mark.id) return undefined;
    // To its reader, a log with a gap was trimmed.
    if (position !== end + 1) start = index;
    end = position;
  }
  return epoch === mark.epoch && end < mark.position ? undefined : { epoch, items: stream.slice(start) };
}

export function pageOf({ epoch, items }: Run, clock: RedisClock): LogPage {
  const entries = items.slice(1).map((item): LogEntry => {
    const timeMs = timeMsOf(item);
    return timeMs ? { ...decodeEntry(item), ageMs: clock.ageMs(timeMs) } : decodeEntry(item);
  });
  const start = positionOf(items[0]![0]);
  const startMs = timeMsOf(items[0]!);
  return startMs ? { epoch, start, startAgeMs: clock.ageMs(startMs), entries } : { epoch, start, entries };
}
