import type { CountryChange } from './changes.js';
import type { Context } from './context.js';

export const subscriptionResolvers = {
  countryChanged: {
    subscribe: (_: unknown, __: unknown, { changes }: Context) => changes.listen(),
    resolve([change]: CountryChange[], _: unknown, { forget }: Context) {
      // One context serves all the events of a subscription, and what it loaded for the last may have changed.
      forget();
      return change;
    },
  },
};
