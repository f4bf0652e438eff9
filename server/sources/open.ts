import type { Ledger } from '../../core/invalidation/ledger.js';
import type { Timeline } from '../../core/invalidation/timeline.js';
import type { Log } from '../../core/storage/log.js';
import type { Invalidator } from '../execution/invalidator.js';
import type { Monitor } from '../insight/monitor.js';
import type { QuellOptions } from '../options/options.js';
import { OWNER } from '../options/read-options.js';
import { Polls } from './polls.js';
import { Sources } from './sources.js';

interface Parts {
  readonly log: Log;
  readonly version: string;
  readonly ledger: Ledger;
  readonly timeline: Timeline;
  readonly invalidator: Invalidator;
  readonly monitor: Monitor;
}

/** Starts to poll the sources that the options name, if they name any. */
export function openSources(
  { sources, context }: Pick<QuellOptions, 'sources' | 'context'>,
  { log: { cursors }, version, ledger, timeline, invalidator, monitor }: Parts,
): Sources | undefined {
  if (!sources?.length) return undefined;
  if (!cursors)
    throw new TypeError(`${OWNER}: the option "sources" needs a store whose log has "cursors", or "redis".`);
  const polls = new Polls(sources, { cursors, version, ledger, monitor });
  return new Sources({
    sources: [...sources],
    hasContext: !!context,
    polls,
    marks: ledger.marks,
    timeline,
    invalidator,
    warn: monitor.warn,
  });
}
