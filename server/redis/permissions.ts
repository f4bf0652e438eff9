import type { Connection } from './connection.js';
import { isDenial } from './faults.js';
import { lua } from './scripts.js';

const WAIT_MS = 4000;

// Redis checks the ACL before it looks at the arguments. Each of these fails on its arguments, or does nothing to a
// key `$` that does not exist.
const FOR_RECORDS = ['HGETALL $', 'HSET $ a b c', 'PTTL $', 'PEXPIRE $ 1', 'DEL $', 'UNLINK $', 'SCAN x'];
const FOR_COUNTERS = ['INCRBYFLOAT $ x', 'SET $ x XX'];
const FOR_LOGS = ['TIME', 'XADD $ 0-0 a b', 'XRANGE $ - +', 'XREVRANGE $ + -'];
const FOR_INTENTS = ['EXISTS $', 'ZADD $ x a', 'ZREM $ a', 'ZRANGEBYSCORE $ 0 0', 'ZREMRANGEBYSCORE $ 0 0'];

/** Gives the error of each command in ARGV, or an empty text. */
const TRY_ALL = lua(`
  local errors = {}
  for index, line in ipairs(ARGV) do
    local command = {}
    for word in line:gmatch('%S+') do command[#command + 1] = word == '$' and (KEYS[1] or 'quellkit:absent') or word end
    local reply = redis.pcall(unpack(command))
    errors[index] = type(reply) == 'table' and reply.err or ''
  end
  return errors
`);

/**
 * Rejects if Redis's ACL denies a command that a cache needs, or any given key, which must not exist. Any other
 * failure says nothing about the ACL, and is for the calls that meet it to report.
 */
export async function checkPermissions(connection: Connection, absentKey?: string): Promise<void> {
  const lines = [...FOR_RECORDS, ...FOR_COUNTERS, ...FOR_LOGS, ...FOR_INTENTS];
  const keys = absentKey === undefined ? [] : [absentKey];
  const reply = connection.sendUnguarded(keys[0] ?? '', [
    'EVAL',
    TRY_ALL,
    `${keys.length}`,
    ...keys,
    ...lines,
  ]);
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise((resolve) => (timer = setTimeout(resolve, WAIT_MS)));
  const errors = (await Promise.race([reply, silence])
    .catch((error: unknown) => {
      if (error instanceof Error && isDenial(error.message))
        throw denied(
          `run EVAL${absentKey ? ` on keys such as ${JSON.stringify(absentKey)}` : ''} (${error.message})`,
        );
    })
    .finally(() => clearTimeout(timer))) as string[] | undefined;
  const isMissing = (error = ''): boolean => isDenial(error) && /\brun\b/.test(error);
  const missing = lines.filter((_, index) => isMissing(errors?.[index]));
  if (missing.length > 0) throw denied(`run ${missing.map((line) => line.split(' ')[0]).join(', ')}`);
}

function denied(what: string): Error {
  return new Error(
    `The Redis user may not ${what}. "Deployment" in the manual has the ACL that quellkit needs.`,
  );
}
