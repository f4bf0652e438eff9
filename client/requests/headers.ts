/** Header name → value. A null or undefined value is no header. */
export type HeaderValues = Headers | Readonly<Record<string, string | null | undefined>>;

/** The headers of one request, as plain data. Null takes one of the client's away. */
export type OwnHeaders = Readonly<Record<string, string | null>>;

export function ownHeaders(values: HeaderValues | undefined): OwnHeaders | undefined {
  if (!values) return undefined;
  const entries = Symbol.iterator in values ? [...new Headers(values as Headers)] : Object.entries(values);
  return Object.fromEntries(
    entries.flatMap(([name, value]) => (value === undefined ? [] : [[name.toLowerCase(), value]])),
  ) as OwnHeaders;
}

export function toHeaders(values: HeaderValues | undefined, base?: Headers): Headers {
  const headers = new Headers(base);
  for (const [name, value] of Object.entries(ownHeaders(values) ?? {})) {
    if (value === null) headers.delete(name);
    else headers.set(name, value);
  }
  return headers;
}
