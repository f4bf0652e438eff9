import type { Session, Statement } from '../watching/session.js';
import type { Tracker } from '../watching/tracker.js';

/** Records a statement. The result is to be called at its end, with its error if it has one. */
export function finisher(
  statement: Statement,
  session: Session,
  tracker: Tracker,
): (error?: unknown) => void {
  const done = tracker.record(statement);
  return (error) => {
    if (error) session.failed(statement);
    done();
  };
}

export function finishing<T>(result: Promise<T>, finish: (error?: unknown) => void): Promise<T> {
  return result.then(
    (value) => {
      finish();
      return value;
    },
    (error: unknown) => {
      finish(error);
      throw error;
    },
  );
}
