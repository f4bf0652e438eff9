import type { Run } from '../outbox/reader.js';

/** The source's own way to the database. Its statements belong to no request. */
export interface Driver {
  /** For polls: quick, and one at a time. */
  readonly run: Run;
  /** For what may take long. */
  migrate(statements: string): Promise<void>;
  readonly close: () => Promise<void>;
}
