import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import type { Http2ServerRequest } from 'node:http2';
import { badRequest, refuse, type Refusal } from '../refusal.js';

export const DEFAULT_MAX_BODY_BYTES = 1024 * 1024;

export function hasBody(req: IncomingMessage): boolean {
  const { 'transfer-encoding': encoding, 'content-length': length } = req.headers;
  if (encoding !== undefined || length !== undefined) return encoding !== undefined || length !== '0';
  // HTTP/2 needs neither header. Some of its clients end even a GET with an empty frame.
  if (req.httpVersionMajor !== 2 || req.method === 'GET' || req.method === 'HEAD') return false;
  return !(req as unknown as Partial<Http2ServerRequest>).stream?.endAfterHeaders;
}

export function hasUnreadBody(req: IncomingMessage): boolean {
  return hasBody(req) && req.readable && !req.readableDidRead;
}

/** Reads a body that no parser has, as text in the charset that it states. Rejects with a refusal. */
export function readBody(req: IncomingMessage, maxBytes: number): Promise<string> {
  return new Promise((resolve, reject) => {
    const { 'content-encoding': encoding = 'identity', 'content-length': length } = req.headers;
    if (encoding !== 'identity')
      throw unsupported(`The content encoding ${JSON.stringify(encoding)} is not supported.`);
    if (Number(length) > maxBytes) throw bodyTooLarge(Number(length), maxBytes);

    const chunks: Buffer[] = [];
    let bytes = 0;
    req.on('data', (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= maxBytes) chunks.push(chunk);
      else reject(bodyTooLarge(bytes, maxBytes));
    });
    req.on('error', () => reject(badRequest('The request ended before its body did.')));
    req.on('end', () => {
      try {
        resolve(decode(req, chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)));
      } catch (refusal) {
        reject(refusal as Refusal);
      }
    });
  });
}

/** A byte-order mark outranks the stated charset. */
export function decode({ headers }: IncomingMessage, bytes: Buffer): string {
  const marked =
    bytes[0] === 0xff && bytes[1] === 0xfe
      ? 'utf-16le'
      : bytes[0] === 0xfe && bytes[1] === 0xff && 'utf-16be';
  const charset =
    marked || (/charset\s*=\s*"?([^\s";]+)/i.exec(headers['content-type'] ?? '')?.[1] ?? 'utf-8');
  if (/^utf-?8$/i.test(charset)) {
    if (!isUtf8(bytes))
      throw badRequest('The request body is not valid UTF-8. State its charset in the content type.');
    return bytes.toString();
  }
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    throw unsupported(`The charset ${JSON.stringify(charset)} is not supported.`);
  }
}

export function unsupported(message: string): Refusal {
  return refuse(415, 'UNSUPPORTED_MEDIA_TYPE', message);
}

export function bodyTooLarge(measured: number, limit: number): Refusal {
  return refuse(
    413,
    'REQUEST_TOO_LARGE',
    `The request is too large: its body has more than ${limit} bytes.`,
    {
      extensions: { parameter: 'maxBodySize', measured, limit },
      headers: { Connection: 'close' },
    },
  );
}
