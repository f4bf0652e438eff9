import type { Request, Response } from 'express';
import { ipKeyGenerator } from 'express-rate-limit';
import { hash } from 'node:crypto';
import type { QuellOptions } from '../../options/options.js';

export type RateOptions = NonNullable<QuellOptions['rateLimitOptions']>;

const DEFAULT_SUBNET = 56;
const WHOLE_ADDRESS = 128;
/** Some proxies forward `1.2.3.4:5678` or `[::1]:5678`. */
const WITH_PORT = /^(?:\[([^\]]+)\](?::\d+)?|([\d.]+):\d+)$/;

/** One bucket for each real client, from the key that express-rate-limit or `keyOf` made. */
export function bucketOf(key: unknown, { keyGenerator, ipv6Subnet }: RateOptions): string {
  const text = String(key);
  const match = keyGenerator ? null : WITH_PORT.exec(text);
  const subnet = typeof ipv6Subnet === 'function' ? DEFAULT_SUBNET : (ipv6Subnet ?? DEFAULT_SUBNET);
  const bare = match ? (match[1] ?? match[2]!) : text;
  // With no subnet, express-rate-limit leaves an address as it was spelt.
  const address = match || (!keyGenerator && !subnet) ? ipKeyGenerator(bare, subnet || WHOLE_ADDRESS) : text;
  // An API key is a secret, and a forwarded address may be any text.
  return !keyGenerator && /^[\da-f.:/]{1,50}$/.test(address) ? address : hash('sha256', address, 'base64url');
}

/** The bucket of a request that does not pass through express-rate-limit; undefined if it is not counted. */
export async function bucketFor(
  req: Request,
  res: Response,
  options: RateOptions,
): Promise<string | undefined> {
  const { skip, keyGenerator, ipv6Subnet } = options;
  if (skip && (await skip(req, res))) return undefined;
  if (keyGenerator) return bucketOf(await keyGenerator(req, res), options);
  const subnet = typeof ipv6Subnet === 'function' ? await ipv6Subnet(req, res) : ipv6Subnet;
  return bucketOf(ipKeyGenerator(req.ip ?? req.socket.remoteAddress ?? '', subnet), options);
}
