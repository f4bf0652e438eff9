import { crc32 } from 'node:zlib';
import type { StoreRecord } from '../../core/storage/store.js';
import { fromWire, toWire } from './wire-text.js';

// A record is a hash. Each value reads `<format>:<checksum>:<JSON>`. The checksum, a CRC-32 in base 36, covers
// the key and the field's name too, so a value that was copied from elsewhere is as absent as a damaged one.
const FORMAT = '1:';

/** Adds each field's name and value to a command's arguments. */
export function encodeFields(wireKey: string, fields: StoreRecord, args: string[]): void {
  for (const [name, value] of fields) {
    const wireName = toWire(name);
    const json = JSON.stringify(value) ?? 'null';
    args.push(wireName, `${FORMAT}${checksum(wireKey, wireName, json)}:${json}`);
  }
}

/** The sound fields of a reply to HGETALL. */
export function decodeFields(wireKey: string, reply: readonly string[]): StoreRecord {
  const fields = new Map<string, unknown>();
  for (let index = 0; index < reply.length; index += 2) {
    const wireName = reply[index]!;
    const text = reply[index + 1]!;
    if (!text.startsWith(FORMAT)) continue;
    const colon = text.indexOf(':', FORMAT.length);
    const json = text.slice(colon + 1);
    if (text.slice(FORMAT.length, colon) !== checksum(wireKey, wireName, json)) continue;
    try {
      fields.set(fromWire(wireName), JSON.parse(json));
    } catch {
      // Damage that happens to match its checksum.
    }
  }
  return fields;
}

function checksum(wireKey: string, wireName: string, json: string): string {
  return crc32(`${wireKey}\n${wireName}\n${json}`).toString(36);
}
