import express from 'express';
import { createInspector, type InspectorOptions } from 'quellkit/inspector';
import type { Report, Trace } from '../../inspector/protocol.js';
import { guardsOf, useLampApps, type AppOptions } from '../support/lamp-app.js';

/** For a `describe`: gives a function that serves the lamps, with an inspector at /inspector. */
export function useInspectedApps() {
  const start = useLampApps();
  return async (options: AppOptions = {}, own?: InspectorOptions) => {
    const app = await start({
      route(quell, server) {
        server.use('/inspector', createInspector(quell, own));
        return [express.json(), ...guardsOf(quell), quell.query, quell.respond];
      },
      ...options,
    });
    const report = async (): Promise<Report> => (await app.send('GET', '/inspector/api/report')).body;
    async function trace(query: string, headers = {}): Promise<Trace> {
      const { requestID } = (await app.send('POST', '/inspector/api/traces')).body;
      await app.post({ query, extensions: { quell: { requestID } } }, headers);
      return (await app.send('GET', `/inspector/api/traces/${requestID}`)).body;
    }
    return { ...app, report, trace };
  };
}
