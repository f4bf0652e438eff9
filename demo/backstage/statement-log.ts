import type { Statement } from '../database.js';

/** The page collects a request's statements as soon as it has its answer, so few are ever waiting. */
const MAX_REQUESTS = 50;

/** Keeps the SQL of the latest requests, by `requestID`. A client that has to ask again does so under the same id. */
export class StatementLog {
  readonly #byRequestID = new Map<string, Statement[]>();

  add(requestID: string, statement: Statement): void {
    const statements = this.#byRequestID.get(requestID) ?? [];
    statements.push(statement);
    this.#byRequestID.set(requestID, statements);
    const [oldest] = this.#byRequestID.keys();
    if (this.#byRequestID.size > MAX_REQUESTS) this.#byRequestID.delete(oldest!);
  }

  take(requestID: string): Statement[] {
    const statements = this.#byRequestID.get(requestID) ?? [];
    this.#byRequestID.delete(requestID);
    return statements;
  }
}
