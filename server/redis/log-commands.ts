import { randomBytes, randomInt } from 'node:crypto';
import type { Intent } from '../../core/storage/log.js';
import {
  encodeIntent,
  EPOCH_RANDOM_LENGTH,
  EPOCH_TIME_DIGITS,
  INTENT_FORMAT,
  LOG_FORMAT,
  SOURCE_LOG_FORMAT,
  type Mark,
} from './log-format.js';
import type { LogKeys } from './log-keys.js';
import { lua } from './scripts.js';

const MAX_ENTRIES = 10_000;
/** Every read fetches the last entry again, so one with more tags than this is followed by an empty one. */
const LARGE_TAGS_BYTES = 256;

/** One change to a log: a script of `logScript`, with what its body finds in `args` and from `KEYS[4]` on. */
export interface LogCall {
  readonly script: string;
  readonly args?: readonly string[];
  readonly keys?: readonly string[];
}

/** Redis's time, the log's last entry, the server that began its epoch, and the body's `result`. */
export type LogReply = readonly [micros: string, epoch: string, id: string, server: string, result?: unknown];

const CLOCK = `
  local now = redis.call('TIME')
  local nowMs = now[1] * 1000 + math.floor(now[2] / 1000)
`;

const PRELUDE = `
  local key, intents, markEpoch, markId, nonce, salt = KEYS[1], KEYS[2], ARGV[1], ARGV[2], ARGV[3], ARGV[4]
  local args, result = { unpack(ARGV, 5) }
  ${CLOCK}
  local micros = ('%s%06d'):format(now[1], now[2])

  local function timeOf(epoch) return tonumber(epoch:sub(1, ${EPOCH_TIME_DIGITS}), 16) or 0 end
  local function positionOf(id) return tonumber(id:match('^%d+')) end

  -- Empty where INFO is denied.
  local function serverId()
    local info = redis.pcall('INFO', 'server')
    return type(info) == 'string' and (info:match('run_id:(%x+)') or ''):sub(1, 12) or ''
  end

  -- The last entry, or nil if the log is gone or is not ours.
  local function readLast()
    local entry = redis.pcall('XREVRANGE', key, '+', '-', 'COUNT', 1)[1]
    if not entry then return nil end
    local fields = {}
    for i = 1, #entry[2], 2 do fields[entry[2][i]] = entry[2][i + 1] end
    local form = '^' .. ('[0-9a-f]'):rep(${EPOCH_TIME_DIGITS}) .. ('[%w_-]'):rep(${EPOCH_RANDOM_LENGTH}) .. '$'
    if not (fields.epoch or ''):find(form) then return nil end
    return { id = entry[1], epoch = fields.epoch, server = fields.server or '' }
  end
  local last = readLast()

  local function add(call, position, version, tags)
    local format = tags:find('[%[,]"%$') and '${SOURCE_LOG_FORMAT}' or '${LOG_FORMAT}'
    local id = call('XADD', key, 'MAXLEN', '~', ${MAX_ENTRIES}, ('%.0f-%s%s'):format(position, micros, nonce),
      'format', format, 'epoch', last.epoch, 'server', last.server, 'version', version, 'tags', tags)
    if type(id) == 'string' then last.id = id return true end
  end

  -- A full Redis allows the DEL, and then lets the script that has begun to write go on.
  local function rotate()
    local time = math.max(nowMs, timeOf(markEpoch) + 1, last and timeOf(last.epoch) + 1 or 0)
    last = { epoch = ('%0${EPOCH_TIME_DIGITS}x'):format(time) .. salt, server = serverId() }
    redis.call('DEL', key)
    add(redis.call, 0, '', '[]')
  end

  -- Whether the log still has all that the caller knew, or has since begun a later epoch.
  local function isSound()
    if not last then return false end
    if last.epoch ~= markEpoch then return timeOf(last.epoch) > timeOf(markEpoch) end
    if last.id == markId then return true end
    if positionOf(last.id) <= positionOf(markId) then return false end
    local found = redis.call('XRANGE', key, markId:match('^%d+') .. '-0', '+', 'COUNT', 1)[1][1]
    return found == markId or positionOf(found) > positionOf(markId)
  end

  local function append(version, tags)
    if not add(redis.pcall, positionOf(last.id) + 1, version, tags) then
      rotate()
      add(redis.call, 1, version, tags)
    end
    if #tags > ${LARGE_TAGS_BYTES} then add(redis.pcall, positionOf(last.id) + 1, version, '[]') end
  end

  -- Ends the intents that args holds from the given index on.
  local function settle(from)
    if args[from] then redis.pcall('ZREM', intents, unpack(args, from)) end
  end
`;

// The intents are read by pcall, so that a user whose ACL is older than they are still has a log.
const EPILOGUE = `
  redis.call('DEL', KEYS[3])
  local expired, isDone = redis.pcall('ZRANGEBYSCORE', intents, '-inf', nowMs), {}
  for _, intent in ipairs(expired) do
    local tags, version = intent:match('^${INTENT_FORMAT}\\n[^\\n]*\\n([^\\n]*)\\n(.*)$')
    if not tags then tags, version = '["*"]', '' end
    if not isDone[tags .. version] then append(version, tags) end
    isDone[tags .. version] = true
  end
  if expired[1] then redis.call('ZREMRANGEBYSCORE', intents, '-inf', nowMs) end
  return { micros, last.epoch, last.id, last.server, result }
`;

/**
 * A script in which `body` finds a sound log: a new epoch has begun if the old one had lost anything up to the
 * caller's mark, or if `isLost` holds. Each such script fails unless Redis takes writes, and turns the intents that
 * are past their lease into entries.
 */
export function logScript(body: string, isLost = 'false'): string {
  return lua(`${PRELUDE} if not isSound() or (${isLost}) then rotate() end ${body} ${EPILOGUE}`);
}

/** Does only what every script does. */
export const PROVE: LogCall = { script: logScript('') };

/**
 * Starts a new epoch if the log was begun by another server process. Of many instances that notice one fault, only
 * the first does so: the others find a later epoch than their own.
 */
export const REPAIR: LogCall = { script: logScript('', "serverId() ~= '' and serverId() ~= last.server") };

const RESUME = logScript('settle(2)', "args[1] == '' or args[1] ~= serverId()");
const APPEND = logScript('append(args[1], args[2]) settle(3)');

// A key of another type is no cursor. The DEL mends that, and lets a full Redis take the HSET.
const MOVE = logScript(`
  result = (redis.pcall('HGETALL', KEYS[4])[2] or '') == args[1] and 1 or 0
  if result == 1 then
    if args[4] ~= '[]' then append(args[3], args[4]) end
    redis.call('DEL', KEYS[4])
    redis.call('HSET', KEYS[4], 'cursor', args[2])
  end
`);
const GET_CURSOR = lua("return redis.pcall('HGETALL', KEYS[1])[2] or ''");

// The first write, which adds nothing, is one that a full Redis allows.
const ANNOUNCE = lua(`
  ${CLOCK}
  local reply = redis.pcall('ZREM', KEYS[1], ARGV[2])
  if type(reply) == 'table' and reply.err:find('WRONGTYPE') then redis.call('DEL', KEYS[1]) end
  redis.call('ZADD', KEYS[1], ('%.0f'):format(nowMs + ARGV[1]), ARGV[2])
`);

/** Starts a new epoch, unless `server` is given and is the process that answers. */
export function resumeCall(server: string | undefined, settled: readonly Intent[]): LogCall {
  return { script: RESUME, args: [server ?? '', ...settled.map(encodeIntent)] };
}

/** Adds an entry, in a new epoch if Redis is full. */
export function appendCall(tags: readonly string[], version: string, settled: readonly Intent[]): LogCall {
  return { script: APPEND, args: [version, JSON.stringify(tags), ...settled.map(encodeIntent)] };
}

export function moveCall(
  key: string,
  from: string | undefined,
  to: string,
  tags: readonly string[],
  version: string,
): LogCall {
  return { script: MOVE, keys: [key], args: [from ?? '', to, version, JSON.stringify(tags)] };
}

/** Gives an empty text if there is no cursor. */
export function cursorCommand(key: string): string[] {
  return ['EVAL', GET_CURSOR, '1', key];
}

export function logCommand(own: LogKeys, mark: Mark | undefined, call: LogCall): string[] {
  const keys = [own.log, own.intents, own.proof, ...(call.keys ?? [])];
  const nonce = String(randomInt(100, 1000));
  const salt = randomBytes(EPOCH_RANDOM_LENGTH).toString('base64url').slice(0, EPOCH_RANDOM_LENGTH);
  const args = [mark?.epoch ?? '', mark?.id ?? '', nonce, salt, ...(call.args ?? [])];
  return ['EVAL', call.script, `${keys.length}`, ...keys, ...args];
}

export function announceCommand({ intents }: LogKeys, intent: Intent): string[] {
  return ['EVAL', ANNOUNCE, '1', intents, `${Math.ceil(intent.leaseMs)}`, encodeIntent(intent)];
}
