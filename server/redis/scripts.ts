// Scripts go by EVAL, never EVALSHA. They are short, and a second try after NOSCRIPT would let later commands
// overtake them, and could not be left on the socket of a frozen server.

/** Drops the comments and indentation of a script, which would be sent with every call. */
export function lua(source: string): string {
  return source.replace(/--.*/g, '').replace(/\s+/g, ' ').trim();
}

// A client spends more on each argument, and on each part of a reply, than on its bytes. So many are one JSON text.

/** Returns, as JSON, the names and values of each key that is a hash. */
export const GET_RECORDS = lua(`
  local records = {}
  for at, key in ipairs(KEYS) do
    local reply = redis.pcall('HGETALL', key)
    if reply.err and not reply.err:find('WRONGTYPE') then return reply end
    records[at] = #reply > 0 and reply
  end
  return cjson.encode(records)
`);

/** ARGV holds a JSON array of, for each key, its lifetime, the number of names and values, and then these. */
export const SET_RECORDS = lua(`
  local ARGV, at = cjson.decode(ARGV[1]), 1
  for _, key in ipairs(KEYS) do
    local last = at + 1 + ARGV[at + 1]
    -- Lua can unpack only a few thousand values at once.
    for from = at + 2, last, 1000 do
      local to = math.min(from + 999, last)
      local reply = redis.pcall('HSET', key, unpack(ARGV, from, to))
      if type(reply) == 'table' then
        if not reply.err:find('WRONGTYPE') then return reply end
        redis.call('DEL', key)
        redis.call('HSET', key, unpack(ARGV, from, to))
      end
    end
    local left = redis.call('PTTL', key)
    if left > -2 and left < tonumber(ARGV[at]) then redis.call('PEXPIRE', key, ARGV[at]) end
    at = last + 1
  end
`);

/** ARGV holds the amount and the window. Returns the total, as text, and the time left. */
export const COUNT = lua(`
  local total = redis.pcall('INCRBYFLOAT', KEYS[1], ARGV[1])
  if type(total) == 'table' then
    -- The key holds something else. Where Redis is full, this fails as well.
    redis.call('SET', KEYS[1], ARGV[1])
    total = ARGV[1]
  end
  local left = redis.call('PTTL', KEYS[1])
  if left < 0 then
    redis.call('PEXPIRE', KEYS[1], ARGV[2])
    left = tonumber(ARGV[2])
  end
  return { total, left }
`);
