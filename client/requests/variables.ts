import type { JsonObject } from '../../core/json.js';

/** The variables as the server will get them, in a copy that the caller cannot change. */
export function copyVariables(owner: string, variables: unknown, option = 'variables'): JsonObject {
  try {
    return JSON.parse(JSON.stringify(variables ?? {}, refuseFiles)) as JsonObject;
  } catch (cause) {
    const [reason] = String((cause as Error).message).split('\n');
    throw new TypeError(`${owner}: "${option}" cannot be sent as JSON: ${reason}.`, { cause });
  }
}

/** JSON would make an empty object of a file, and the operation would run without it. */
function refuseFiles(key: string, value: unknown): unknown {
  if (typeof Blob === 'function' && value instanceof Blob)
    throw new TypeError(`${JSON.stringify(key)} is a file`);
  return value;
}
