import { keySlot } from './key-slot.js';

/** The keys that a log's scripts touch, all in one slot of a cluster. */
export interface LogKeys {
  readonly log: string;
  readonly intents: string;
  /** Never exists. Deleting it shows that Redis takes writes, and changes nothing. */
  readonly proof: string;
}

export function logKeys(log: string): LogKeys {
  return { log, intents: keyBeside(log, 'intents'), proof: keyBeside(log, 'proof') };
}

export function cursorKey({ log }: LogKeys, name: string): string {
  return keyBeside(log, `cursor:${name}`);
}

/** A key in the slot of `key`. It starts with `key` too, so that an ACL's pattern for one covers the other. */
export function keyBeside(key: string, name: string): string {
  const slot = keySlot(key);
  let beside = `${key}:${name}{${key}}`;
  // A stray brace in the key spoils the hash tag. One number in 16,384 does as well.
  for (let number = 0; keySlot(beside) !== slot; number++) beside = `${key}:${name}:${number}`;
  return beside;
}
