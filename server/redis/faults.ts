import { Emitter } from '../../core/emitter.js';
import type { Warning } from '../../core/storage/store.js';

const REPEAT_AFTER_MS = 60_000;
/** Up to Redis 6.2 a script's failure only quotes its cause. Some proxies put `ERR` first as well. */
const WRAPPED_CODE =
  /^(?:ERR |(?:ERR Error running script |@user_script:).*?\W)(READONLY|NOREPLICAS|MISCONF|OOM|WRONGTYPE|CROSSSLOT) /;

/** Redis gave no answer, so a command may or may not have run. */
export class RedisUnavailableError extends Error {
  override readonly name = 'RedisUnavailableError';
  readonly code = 'REDIS_UNAVAILABLE';
}

/**
 * The code of an error that Redis replied with, such as `OOM`; undefined for any other failure. It goes by the
 * text, because a user's client may come from another copy of node-redis, with other classes.
 */
export function replyCode(error: unknown): string | undefined {
  if (!(error instanceof Error) || 'code' in error) return undefined;
  return WRAPPED_CODE.exec(error.message)?.[1] ?? /^[A-Z]{3,}(?= |$)/.exec(error.message)?.[0];
}

/** Whether an error's text is that of an ACL. Within a script, each version of Redis words it anew. */
export function isDenial(message: string): boolean {
  return /NOPERM|ACL failure|user executing the script can't/.test(message);
}

/** Whether Redis turned a connection away for now. Whatever was sent first gets this for its reply. */
export function isCrowded(error: unknown): boolean {
  return error instanceof Error && error.message.startsWith('ERR max number of clients');
}

/** Whether a failure to connect is one that waiting will not mend: wrong credentials or TLS settings. */
export function isMisconfiguration(error: unknown): boolean {
  if (!(error instanceof Error) || isCrowded(error)) return false;
  const code = replyCode(error) ?? String((error as NodeJS.ErrnoException).code);
  return /^(WRONGPASS|NOAUTH|NOPERM|ERR)$|CERT|SSL|TLS|SIGNATURE/.test(code);
}

/** Words for what went wrong, free of passwords, and the warnings that carry them. */
export class Faults {
  readonly #events = new Emitter<{ warning: Warning }>();
  readonly #warnedAt = new Map<string, number>();
  readonly #secrets: readonly string[];

  constructor(secrets: readonly (string | undefined)[]) {
    this.#secrets = secrets.filter((secret): secret is string => !!secret);
  }

  onWarning(listener: (warning: Warning) => void): () => void {
    return this.#events.on('warning', listener);
  }

  /** Keeps only the text of `cause`: a server that does not know a command repeats its arguments. */
  unavailable(where: string, cause: unknown): RedisUnavailableError {
    let reason = describe(cause);
    for (const secret of this.#secrets) reason = reason.replaceAll(secret, '***');
    return new RedisUnavailableError(`${where} is unavailable: ${reason.trim().replace(/\.$/, '')}.`);
  }

  outage(error: RedisUnavailableError): void {
    this.#events.emit('warning', { code: error.code, message: error.message, cause: error });
  }

  refusal(code: string, cause: unknown): void {
    this.#warnSeldom(code, {
      code: 'REDIS_REFUSED',
      message: `Redis refused a command: ${describe(cause)}`,
      cause,
    });
  }

  badRecord(key: string): void {
    const message = `The Redis key ${JSON.stringify(key.slice(0, 200))} holds damaged or foreign data, which is ignored.`;
    this.#warnSeldom('record', { code: 'REDIS_BAD_RECORD', message });
  }

  #warnSeldom(kind: string, warning: Warning): void {
    const now = performance.now();
    if (now - (this.#warnedAt.get(kind) ?? -Infinity) < REPEAT_AFTER_MS) return;
    this.#warnedAt.set(kind, now);
    this.#events.emit('warning', warning);
  }
}

function describe(cause: unknown): string {
  // A host with several addresses fails with an error for each, and no message of its own.
  if (cause instanceof AggregateError && !cause.message) return cause.errors.map(describe).join(', ');
  if (!(cause instanceof Error)) return String(cause);
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return message.includes(code) ? message : `${message.trim()} (${code})`;
}
