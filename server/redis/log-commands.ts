import { randomBytes, randomInt } from 'node:crypto';
import { EPOCH_RANDOM_LENGTH, EPOCH_TIME_DIGITS, LOG_FORMAT, type Mark } from './log-format.js';
import { lua } from './scripts.js';

const MAX_ENTRIES = 10_000;
/** Every read fetches the last entry again, so one with more tags than this is followed by an empty one. */
const LARGE_TAGS_BYTES = 256;

// Each script gets the caller's mark and some randomness, and returns the time, and the epoch and id of the log's
// last entry.
const PRELUDE = `
  local key, markEpoch, markId, nonce, salt = KEYS[1], ARGV[1], ARGV[2], ARGV[3], ARGV[4]
  local now = redis.call('TIME')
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

  local function add(last, position, version, tags)
    local id = redis.pcall('XADD', key, 'MAXLEN', '~', ${MAX_ENTRIES}, ('%.0f-%s%s'):format(position, micros, nonce),
      'format', '${LOG_FORMAT}', 'epoch', last.epoch, 'server', last.server, 'version', version, 'tags', tags)
    if type(id) ~= 'string' then return id end
    last.id = id
  end

  -- A full Redis allows the DEL, and then lets the script that has begun to write go on.
  local function rotate(last)
    local time = math.max(now[1] * 1000 + math.floor(now[2] / 1000), timeOf(markEpoch) + 1,
      last and timeOf(last.epoch) + 1 or 0)
    local first = { epoch = ('%0${EPOCH_TIME_DIGITS}x'):format(time) .. salt, server = serverId() }
    redis.call('DEL', key)
    local failure = add(first, 0, '', '[]')
    if failure then error(failure) end
    return first
  end

  -- Whether the log still has all that the caller knew, or has since begun a later epoch.
  local function isSound(last)
    if not last then return false end
    if last.epoch ~= markEpoch then return timeOf(last.epoch) > timeOf(markEpoch) end
    if last.id == markId then return true end
    if positionOf(last.id) <= positionOf(markId) then return false end
    local found = redis.call('XRANGE', key, markId:match('^%d+') .. '-0', '+', 'COUNT', 1)[1][1]
    return found == markId or positionOf(found) > positionOf(markId)
  end

  local last = readLast()
`;

const script = (body: string): string => lua(`${PRELUDE} ${body} return { micros, last.epoch, last.id }`);

const ROTATE = script('last = rotate(last)');

const REPAIR = script(`
  local server = serverId()
  if not isSound(last) or (server ~= '' and server ~= last.server) then last = rotate(last) end
`);

const APPEND = script(`
  local function append(tags) return add(last, positionOf(last.id) + 1, ARGV[5], tags) end
  if not isSound(last) or append(ARGV[6]) then
    last = rotate(last)
    append(ARGV[6])
  end
  if #ARGV[6] > ${LARGE_TAGS_BYTES} then append('[]') end
`);

/** Starts a new epoch. */
export function rotateCommand(key: string, mark: Mark | undefined): string[] {
  return command(ROTATE, key, mark);
}

/**
 * Starts a new epoch if the log has lost anything up to `mark`, or was begun by another server process. Of many
 * instances that notice one fault, only the first does so: the others find a later epoch than their own.
 */
export function repairCommand(key: string, mark: Mark | undefined): string[] {
  return command(REPAIR, key, mark);
}

/** Adds an entry, in a new epoch if the log has lost anything up to `mark` or Redis is full. */
export function appendCommand(
  key: string,
  mark: Mark | undefined,
  tags: readonly string[],
  version: string,
): string[] {
  return [...command(APPEND, key, mark), version, JSON.stringify(tags)];
}

function command(source: string, key: string, mark: Mark | undefined): string[] {
  const nonce = String(randomInt(100, 1000));
  const salt = randomBytes(EPOCH_RANDOM_LENGTH).toString('base64url').slice(0, EPOCH_RANDOM_LENGTH);
  return ['EVAL', source, '1', key, mark?.epoch ?? '', mark?.id ?? '', nonce, salt];
}
