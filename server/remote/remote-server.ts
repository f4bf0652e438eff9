import { isObject, type JsonObject } from '../../core/json.js';
import type { Operation } from '../../core/plan/operation.js';
import { asWritten, type Outgoing } from '../../core/upstream/instrument.js';
import { relocate, textOf } from '../../core/upstream/outgoing-text.js';
import { relocatePruned } from '../../core/upstream/pruned-errors.js';
import type { Reply, Upstream } from '../../core/upstream/reply.js';
import { errorsIn, isResult, type Result } from '../../core/upstream/result.js';
import { blamesRewrite, variablesOf } from '../../core/upstream/rewrites.js';
import { Refusal, refuse } from '../refusal.js';
import { asGraphQLError } from '../resolvers/foreign-executor.js';
import { cutShort, objectsIn } from '../resolvers/object-cap.js';
import type { Runnable } from '../resolvers/resolvers.js';
import { Forwarded } from './forwarding.js';
import { headerAdvice } from './header-advice.js';
import { badGateway, post, type Posted } from './post.js';
import type { Target } from './upstream-options.js';

/** The caller is turned away, whatever the operation. */
const TURNED_AWAY = new Map([
  [401, 'UNAUTHENTICATED'],
  [403, 'FORBIDDEN'],
  [429, 'RATE_LIMITED'],
]);
const HEADERS_OF_REFUSALS = ['WWW-Authenticate', 'Retry-After'];
/** How long past its deadline the end of a mutation is still waited for. */
const LATE_WRITE_MS = 10 * 60_000;
const NO_CALLER = new Forwarded({}, false, undefined);

/** The server's upstream when that is another GraphQL server. */
export class RemoteServer {
  readonly #target: Target;
  readonly #onLateWrite: () => unknown;
  readonly #keepsExtensions: boolean;

  /** `onLateWrite` hears when a mutation ends that was answered with a timeout, and so may have written since. */
  constructor(target: Target, onLateWrite: () => unknown, keepsExtensions = false) {
    this.#keepsExtensions = keepsExtensions;
    this.#target = target;
    this.#onLateWrite = onLateWrite;
  }

  upstream(
    { operation, maxObjects }: Runnable,
    variables: () => JsonObject | undefined,
    context: unknown,
  ): Upstream {
    const caller = context instanceof Forwarded ? context : NO_CALLER;
    const { text, kind, name: operationName } = operation;

    const send = async (outgoing: Outgoing): Promise<Reply> => {
      const query = textOf(text, outgoing);
      const isPruned = !outgoing.added;
      const sent = {
        query,
        operationName,
        variables: isPruned ? variablesOf(outgoing, variables()) : variables(),
      };
      const posted = await this.#post(caller, JSON.stringify(sent), kind);
      const { status, headers } = posted;
      caller.setCookies(headers.getSetCookie());
      const { data, errors } = readResult(posted, kind);

      // Its errors point into a text that the caller never wrote. Those of a field can be moved to where the caller has it.
      const moved =
        isPruned && errors && data !== undefined
          ? relocatePruned(errors, query, outgoing, operation)
          : undefined;
      if (isPruned && errors && !moved) return { needsWhole: true };
      // With no data at all it has not run, so even a mutation may be sent again.
      if (data === undefined && query !== text && blamesRewrite(errors!, text, operation, outgoing, true))
        return kind === 'query' ? { addedFailed: true } : send(asWritten(operation));
      const placed = (moved ?? errors?.map((error) => relocate(error, text, outgoing) ?? error))?.map(
        asGraphQLError,
      );
      if (data === undefined && status >= 400)
        throw neverRan(new Refusal(status, 'UPSTREAM_REFUSED', placed!));

      const objects = maxObjects < Infinity ? objectsIn(data, outgoing, operation.prefix) : 0;
      if (objects > maxObjects) return cutShort(operation, objects, maxObjects);
      // A catch-all handler may give errors alone after a write, and the operation was found valid here.
      return {
        data: kind === 'query' ? data : (data ?? null),
        errors: placed,
        extensions: this.#keepsExtensions ? (posted.body as Result).extensions : undefined,
        advisor: headerAdvice(headers, caller.isKnown),
      };
    };
    return send;
  }

  #post({ headers }: Forwarded, body: string, kind: Operation['kind']): Promise<Posted> {
    const { timeoutMs } = this.#target;
    const controller = new AbortController();
    const posting = post(this.#target, headers, body, controller.signal);
    return new Promise((resolve, reject) => {
      let timer = setTimeout(() => {
        reject(refuse(504, 'UPSTREAM_TIMEOUT', `The upstream server did not answer within ${timeoutMs} ms.`));
        if (kind === 'query') return controller.abort();
        // Hanging up would not stop the write, and would only hide when it ends.
        timer = setTimeout(() => controller.abort(), LATE_WRITE_MS).unref();
        posting.then(this.#onLateWrite, this.#onLateWrite);
      }, timeoutMs);
      void posting.then(resolve, reject).then(() => clearTimeout(timer));
    });
  }
}

/** Throws a refusal unless the response is the server's verdict on the operation. No `data` means that it never ran. */
function readResult({ status, headers, body }: Posted, kind: Operation['kind']): Result {
  const result = isResult(body) ? body : undefined;
  const errors = errorsIn(result?.errors);
  const hasRun = !!result?.data || !!errors?.some(({ path }) => path);
  const code = TURNED_AWAY.get(status);
  if (code && !hasRun) {
    const passed = HEADERS_OF_REFUSALS.flatMap((name) =>
      headers.has(name) ? [[name, headers.get(name)!] as const] : [],
    );
    const stated = errors ?? [{ message: `The upstream server answered ${status}.`, extensions: { code } }];
    const refusal = new Refusal(status, code, stated.map(asGraphQLError), {
      headers: Object.fromEntries(passed),
    });
    throw result?.data === null ? refusal : neverRan(refusal);
  }
  if (!result) {
    const type = /^[\w.+-]{1,40}\/[\w.+-]{1,40}/.exec(headers.get('content-type') ?? '')?.[0] ?? 'a body';
    throw badGateway(`answered ${status} with ${isObject(body) ? 'JSON' : type} that is no GraphQL response`);
  }
  const isFailed = status >= 400 || !Array.isArray(result.errors ?? []);
  if (isFailed && !errors) throw badGateway(`answered ${status} with a failure that names no GraphQL error`);
  if (hasRun) return { data: result.data ?? null, errors };
  if (status >= 500) throw badGateway(`answered ${status}`, errors);
  // Some servers refuse with `data: null`. For a mutation that may also be a failure after its write.
  return { data: kind === 'query' ? undefined : result.data, errors };
}

/** The engine then knows that a mutation has written nothing. */
function neverRan(refusal: Refusal): Refusal {
  return Object.defineProperty(refusal, 'neverRan', { value: true });
}
