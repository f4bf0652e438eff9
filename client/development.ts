declare const process: { readonly env: { readonly NODE_ENV?: string } };

/** Bundlers replace the expression. Where nothing does and there is no `process`, it is no production build. */
export function isDevelopment(): boolean {
  try {
    return process.env.NODE_ENV !== 'production';
  } catch {
    return true;
  }
}

/** For advice that nobody listens for. */
export function printWarning(message: string): void {
  // eslint-disable-next-line no-console -- whoever has made the mistake does not know to ask
  console.warn(`quellkit: ${message}`);
}

export const NO_STORE_ADVICE =
  "The server's Cache-Control: no-store turns caching off. To overrule it, give createClient " +
  "typeCacheDirectives: { Query: 'max-age=300' }.";
