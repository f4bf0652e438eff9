import { createContext, createElement, useContext, useState, type ReactElement, type ReactNode } from 'react';
import type { Client } from '../types.js';

export interface QuellProviderProps {
  /** From `createClient` or `connectClient`. It is never closed for you. */
  client: Client;
  children?: ReactNode;
}

const ClientContext = createContext<Client | undefined>(undefined);
/** An object that is one provider's own. On a server, that is one page's. */
export const PageContext = createContext({});

/** Gives the hooks below it their client. With another client, they all start afresh. */
export function QuellProvider({ client, children }: QuellProviderProps): ReactElement {
  if (typeof client?.watch !== 'function')
    throw new TypeError('QuellProvider: "client" must come from createClient() or connectClient().');
  const [page] = useState({});
  return createElement(
    ClientContext.Provider,
    { value: client },
    createElement(PageContext.Provider, { value: page }, children),
  );
}

export function useClient(): Client {
  const client = useContext(ClientContext);
  if (!client) throw new Error('A quellkit hook needs a <QuellProvider client={...}> above its component.');
  return client;
}
